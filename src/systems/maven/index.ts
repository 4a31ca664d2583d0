import { findJava } from '../jvm/java.js';
import type { BuildSystem } from '../system.js';
import { mavenByHand } from './by-hand.js';
import { installedMaven, toolDigest } from './installation.js';
import { MAVEN_KEYS, type MavenExtra } from './keys.js';
import { mavenRoutes } from './routes.js';
import { MavenSession } from './session.js';

export const mavenSystem: BuildSystem = {
  name: 'maven',
  extraKeys: MAVEN_KEYS,
  usesGit: true,
  detect: (paths) => paths.includes('pom.xml'),
  // A profile can depend on whether any file exists, and an extension can read any.
  isDefinition: () => true,
  memoryMb: () => 1024,
  async fingerprint(project, host) {
    const extra = project.extra as MavenExtra;
    const maven = extra.maven === 'wrapper' ? undefined : await installedMaven(host);
    return `java ${(await findJava(extra['java-home'], host)).version}, maven ${await toolDigest(maven?.home)}`;
  },
  routes: mavenRoutes,
  byHand: mavenByHand,
  open: (context) => new MavenSession(context),
};
