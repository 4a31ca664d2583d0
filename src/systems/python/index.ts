import type { BuildSystem } from '../system.js';
import { pythonByHand } from './by-hand.js';
import { isDefinition, isPythonProject } from './detect.js';
import { PYTHON_KEYS } from './keys.js';
import { pythonRoutes } from './registry.js';
import { PythonSession } from './session.js';
import { toolVersions } from './uv.js';

export const pythonSystem: BuildSystem = {
  name: 'python',
  extraKeys: PYTHON_KEYS,
  usesGit: true,
  detect: isPythonProject,
  isDefinition,
  memoryMb: () => 512,
  fingerprint: (_project, host) => toolVersions(host),
  routes: pythonRoutes,
  byHand: pythonByHand,
  open: (context) => new PythonSession(context),
};
