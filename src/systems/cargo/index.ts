import { isNodePackage, NATIVE_KEYS, onceAMinute, runPlainly } from '../native.js';
import type { BuildSystem } from '../system.js';
import { mirrorSettings } from './mirrors.js';
import { cargoRoutes } from './registry.js';
import { CargoSession } from './session.js';
import { compilerVersions, openCargo } from './toolchain.js';

/** A src/lib.rs makes a crate a library without a word in its manifest. */
const DEFINITION = /(^|\/)(Cargo\.toml|rust-toolchain(\.toml)?|\.cargo\/config(\.toml)?|src\/(lib|main)\.rs)$/;

const installedCompilers = onceAMinute(compilerVersions);

export const cargoSystem: BuildSystem = {
  name: 'cargo',
  extraKeys: NATIVE_KEYS,
  usesGit: true,
  detect: (paths) => paths.includes('Cargo.toml') && !isNodePackage(paths),
  isDefinition: (path) => DEFINITION.test(path),
  memoryMb: () => 1024,
  fingerprint: (_project, host) => installedCompilers(host),
  routes: async (host) => cargoRoutes(await mirrorSettings(host, true)),
  byHand: async (context) => runPlainly(await openCargo(context), [['test']]),
  open: (context) => new CargoSession(context),
};
