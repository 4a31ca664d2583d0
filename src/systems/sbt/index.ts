import { findJava } from '../jvm/java.js';
import type { BuildSystem } from '../system.js';
import { sbtByHand } from './by-hand.js';
import { memoryMbOf } from './java-options.js';
import { configOf, SBT_KEYS } from './keys.js';
import { sbtRoutes } from './mirrors.js';
import { SbtSession } from './session.js';
import { pluginDigest } from './tools.js';

/** A build is a program and may read any file, so only sources and prose are taken to be no part of it. */
const NO_DEFINITION = /(^|\/)src\/.*\.(scala|java)$|(^|\/)src\/(test|it)\/|\.(md|rst|adoc|png|jpe?g|svg|gif)$/;

export const sbtSystem: BuildSystem = {
  name: 'sbt',
  extraKeys: SBT_KEYS,
  usesGit: true,
  detect: (paths) => paths.some((path) => /^[^/]+\.sbt$|^project\/(build\.properties|[^/]+\.(sbt|scala))$/.test(path)),
  isDefinition: (path) => /(^|\/)project\//.test(path) || !NO_DEFINITION.test(path),
  memoryMb: (project) => memoryMbOf(configOf(project).javaOptions),
  async fingerprint(project, host) {
    const { sbtVersion, javaHome } = configOf(project);
    if (sbtVersion?.endsWith('-SNAPSHOT')) return undefined;
    return `java ${(await findJava(javaHome, host)).version}, plugin ${await pluginDigest()}`;
  },
  routes: sbtRoutes,
  byHand: sbtByHand,
  open: (context) => new SbtSession(context),
};
