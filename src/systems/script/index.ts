import type { BuildSystem } from '../system.js';
import { CMAKE_FILE } from './extraction.js';
import { SCRIPT_KEYS } from './keys.js';
import { ScriptSession } from './session.js';
import { machineDigest } from './toolchain.js';

export const scriptSystem: BuildSystem = {
  name: 'script',
  extraKeys: SCRIPT_KEYS,
  usesGit: true,
  detect: (paths) => paths.includes('CMakeLists.txt'),
  isDefinition: (path) => CMAKE_FILE.test(path),
  memoryMb: () => 1024,
  fingerprint: (project, host) => machineDigest(project.extra, host),
  open: (context) => new ScriptSession(context),
};
