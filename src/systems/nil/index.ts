import type { BuildSystem, Launch, SessionContext } from '../system.js';

/** What the systems have in common that build nothing from a repository. */
export const WITHOUT_SOURCES = {
  usesGit: false,
  detect: () => false,
  isDefinition: () => true,
} as const satisfies Partial<BuildSystem>;

export function nothingToOpen({ project, projectDir }: SessionContext): Launch {
  const message = `${project.name} has no sources of its own, so there is no build to open.`;
  return { command: '/bin/sh', args: ['-c', 'echo "$0"', message], env: {}, cwd: projectDir };
}

/** Builds nothing. With `deps.inject` it stands for a group of projects. */
export const nilSystem: BuildSystem = {
  ...WITHOUT_SOURCES,
  name: 'nil',
  extraKeys: {},
  memoryMb: () => 0,
  fingerprint: async () => 'nil',
  open: (context) => ({
    extract: async () => ({ variants: [{ name: 'default', produces: [], needs: [] }], unselected: [] }),
    resolve: async () => [],
    publish: async () => ({ modules: [] }),
    test: async () => ({ counts: null, resolved: [] }),
    launch: async () => nothingToOpen(context),
    close: async () => undefined,
  }),
};
