import type { BuildSystem } from '../system.js';
import { npmByHand } from './by-hand.js';
import { NPM_KEYS } from './keys.js';
import { toolVersions } from './programs.js';
import { RELEASE_FILE } from './release-signs.js';
import { npmRoutes } from './routes.js';
import { NpmSession } from './session.js';

const DEFINITION =
  /(^|\/)(package\.json|pnpm-workspace\.yaml|pnpm-lock\.yaml|yarn\.lock|\.npmrc|\.yarnrc(\.yml)?|\.pnpmfile\.[cm]js)$|(^|\/)\.yarn\//;

export const npmSystem: BuildSystem = {
  name: 'npm',
  extraKeys: NPM_KEYS,
  usesGit: true,
  detect: (paths) => paths.includes('package.json') || paths.includes('pnpm-workspace.yaml'),
  isDefinition: (path) => DEFINITION.test(path) || RELEASE_FILE.test(path),
  memoryMb: () => 512,
  fingerprint: (_project, host) => toolVersions(host.env),
  routes: npmRoutes,
  byHand: npmByHand,
  open: (context) => new NpmSession(context),
};
