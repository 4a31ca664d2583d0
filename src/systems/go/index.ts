import { isNodePackage, NATIVE_KEYS } from '../native.js';
import type { BuildSystem } from '../system.js';
import { goByHand } from './by-hand.js';
import { goRoutes } from './registry.js';
import { GoSession } from './session.js';
import { findGo } from './toolchain.js';

export const goSystem: BuildSystem = {
  name: 'go',
  extraKeys: NATIVE_KEYS,
  usesGit: true,
  detect: (paths) => (paths.includes('go.mod') || paths.includes('go.work')) && !isNodePackage(paths),
  isDefinition: (path) => /(^|\/)go\.(mod|work)$/.test(path),
  memoryMb: () => 768,
  async fingerprint(_project, host) {
    const { GOVERSION = 'none', GOTOOLCHAIN, CGO_ENABLED } = (await findGo(host)) ?? {};
    return `go ${GOVERSION} ${GOTOOLCHAIN} ${CGO_ENABLED}`;
  },
  routes: async (host) => goRoutes(await findGo(host)),
  byHand: goByHand,
  open: (context) => new GoSession(context),
};
