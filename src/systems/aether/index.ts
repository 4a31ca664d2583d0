import { isChanging, RELEASE_KEYS, wantedJars } from '../jvm/release.js';
import { ReleaseSession } from '../jvm/release-session.js';
import { download } from '../maven/download.js';
import { WITHOUT_SOURCES } from '../nil/index.js';
import type { BuildSystem } from '../system.js';

/** A release from a Maven repository, as `aether:organization#name;version`. */
export const aetherSystem: BuildSystem = {
  ...WITHOUT_SOURCES,
  name: 'aether',
  extraKeys: RELEASE_KEYS,
  memoryMb: () => 256,
  fingerprint: async (project) => (isChanging(project) ? undefined : 'release'),
  open: (context) =>
    new ReleaseSession(context, (_, module) => download(context, module, wantedJars(context.project.extra))),
};
