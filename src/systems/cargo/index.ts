import { isNodePackage, NATIVE_KEYS } from '../native.js';
import type { BuildSystem } from '../system.js';
import { mirrorSettings } from './mirrors.js';
import { cargoRoutes } from './registry.js';
import { CargoSession } from './session.js';
import { compilerVersions } from './toolchain.js';

/** A src/lib.rs makes a crate a library without a word in its manifest. */
const DEFINITION = /(^|\/)(Cargo\.toml|rust-toolchain(\.toml)?|\.cargo\/config(\.toml)?|src\/(lib|main)\.rs)$/;

export const cargoSystem: BuildSystem = {
  name: 'cargo',
  extraKeys: NATIVE_KEYS,
  usesGit: true,
  detect: (paths) => paths.includes('Cargo.toml') && !isNodePackage(paths),
  isDefinition: (path) => DEFINITION.test(path),
  memoryMb: () => 1024,
  fingerprint: (_project, host) => compilerVersions(host),
  routes: async (host) => cargoRoutes(await mirrorSettings(host, true)),
  open: (context) => new CargoSession(context),
};
