import { WITHOUT_SOURCES } from '../nil/index.js';
import type { BuildSystem } from '../system.js';
import { AssembleSession } from './session.js';

/** Builds nested projects, each by itself, and publishes their artifacts as those of one project. */
export const assembleSystem: BuildSystem = {
  ...WITHOUT_SOURCES,
  name: 'assemble',
  extraKeys: { parts: 'sections' },
  // A part with sources keeps its build tool running. The others only download, one after the other.
  memoryMb: ({ parts }) => 256 + 1536 * parts.filter(({ uri }) => !/^(aether:|ivy:|nil$)/.test(uri)).length,
  // The engine adds the parts' fingerprints.
  fingerprint: async () => 'assemble',
  open: (context) => new AssembleSession(context),
};
