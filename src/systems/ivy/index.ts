import { isChanging } from '../jvm/release.js';
import { ReleaseSession } from '../jvm/release-session.js';
import { WITHOUT_SOURCES } from '../nil/index.js';
import type { BuildSystem } from '../system.js';
import { IVY_KEYS } from './artifacts.js';
import { IVY, retrieve } from './retrieve.js';

/** A release from an Ivy or a Maven repository, as `ivy:organization#name;revision`. */
export const ivySystem: BuildSystem = {
  ...WITHOUT_SOURCES,
  name: 'ivy',
  extraKeys: IVY_KEYS,
  memoryMb: () => 256,
  fingerprint: async (project) => (isChanging(project) ? undefined : `ivy ${IVY.version}`),
  open: (context) => new ReleaseSession(context, retrieve),
};
