import type { DbuildProject, ExtraKeys, ExtraOf } from '../../dbuild/model.js';

export const SBT_KEYS = {
  directory: 'text',
  'sbt-version': 'text',
  'extraction-version': 'text',
  'java-home': 'text',
  projects: 'texts',
  exclude: 'texts',
  options: 'texts',
  settings: 'levels',
  commands: 'texts',
  'post-commands': 'texts',
  'run-tests': 'flag',
  'test-tasks': 'texts',
  'skip-missing-tests': 'flag',
} as const satisfies ExtraKeys;

/** A project's `extra`, on top of its section's defaults. */
export interface SbtConfig {
  readonly sbtVersion: string | undefined;
  readonly extractionVersion: string | undefined;
  readonly javaHome: string | undefined;
  readonly projects: readonly string[];
  readonly exclude: readonly string[];
  readonly javaOptions: readonly string[];
  /** One list a build level. */
  readonly settings: readonly (readonly string[])[];
  readonly commands: readonly string[];
  readonly postCommands: readonly string[];
  readonly runTests: boolean;
  readonly testTasks: readonly string[];
  readonly skipMissingTests: boolean;
}

function unlessStandard(version: string | undefined): string | undefined {
  return version === 'standard' ? undefined : version;
}

export function configOf(project: DbuildProject): SbtConfig {
  const { section } = project;
  const extra = project.extra as ExtraOf<typeof SBT_KEYS>;
  const levels = Math.max(section.sbtSettings.length, extra.settings?.length ?? 0);
  return {
    sbtVersion: unlessStandard(extra['sbt-version'] ?? section.sbtVersion),
    extractionVersion: unlessStandard(extra['extraction-version'] ?? section.extractionVersion),
    javaHome: extra['java-home'],
    projects: extra.projects ?? [],
    exclude: extra.exclude ?? [],
    javaOptions: [...(section.sbtJavaOptions ?? []), ...(extra.options ?? [])],
    settings: Array.from({ length: levels }, (_, level) => [
      ...(section.sbtSettings[level] ?? []),
      ...(extra.settings?.[level] ?? []),
    ]),
    commands: [...section.sbtCommands, ...(extra.commands ?? [])],
    postCommands: [...section.sbtPostCommands, ...(extra['post-commands'] ?? [])],
    runTests: extra['run-tests'] ?? true,
    testTasks: extra['test-tasks'] ?? ['test'],
    skipMissingTests: extra['skip-missing-tests'] ?? false,
  };
}
