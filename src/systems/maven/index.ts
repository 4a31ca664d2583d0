import { findJava } from '../jvm/java.js';
import type { BuildSystem } from '../system.js';
import { installedMaven, toolDigest } from './installation.js';
import { MAVEN_KEYS, type MavenExtra } from './keys.js';
import { MavenSession } from './session.js';

/** Sources and prose cannot name a module. A profile can depend on whether any other file exists. */
const NO_DEFINITION =
  /(^|\/)src\/(main|test)\/(java|scala|kotlin|groovy|resources)\/(?!(.*\/)?pom\.xml$)|\.(md|adoc|rst)$/;

export const mavenSystem: BuildSystem = {
  name: 'maven',
  extraKeys: MAVEN_KEYS,
  usesGit: true,
  // Maven's compiler does not notice that a jar changed while its path did not.
  detect: (paths) => paths.includes('pom.xml'),
  isDefinition: (path) => !NO_DEFINITION.test(path),
  memoryMb: () => 1024,
  async fingerprint(project, host) {
    const extra = project.extra as MavenExtra;
    const maven = extra.maven === 'wrapper' ? undefined : await installedMaven(host);
    return `java ${(await findJava(extra['java-home'], host)).version}, maven ${await toolDigest(maven?.home)}`;
  },
  open: (context) => new MavenSession(context),
};
