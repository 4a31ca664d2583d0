/** What we say to the plugin in ./plugin, and what it answers. Answers come from a build, so they are checked. */
import * as z from 'zod';

export interface Versions {
  readonly version?: string;
  /** The version that `version` replaces. */
  readonly declared?: string;
  readonly scala?: string;
  /** It is to go on taking itself for a snapshot, whatever its new version looks like. */
  readonly snapshot?: boolean;
  /** Modules that are not rewired here, since only a development tool asks for an old major version. */
  readonly keep?: readonly string[];
}

/** The rewiring of one build level. */
export interface Wiring {
  readonly repository: string;
  /** By module id. */
  readonly versions: Readonly<Record<string, string>>;
  readonly rewriteOverrides: boolean;
  /** Test libraries that are left out. */
  readonly deferred?: readonly string[];
}

export interface Setup {
  readonly build: Versions;
  readonly subprojects: Readonly<Record<string, Versions>>;
  readonly wiring?: Wiring;
  /** Excluded subprojects whose modules another project has built. */
  readonly replaced?: Readonly<Record<string, { readonly id: string; readonly version: string }>>;
  readonly forDeploy?: boolean;
}

export interface TestTask {
  readonly configuration: string | undefined;
  readonly task: string;
  readonly arguments: string;
}

type Names = readonly string[];

export interface TestStep extends TestTask {
  readonly step: 'test';
  readonly subprojects: Names;
  /** No subproject is left out, so a command or an alias of the task's name may run in its place. */
  readonly whole: boolean;
  /** With `whole`, sbt's aggregation chooses the subprojects. */
  readonly aggregated: boolean;
  readonly skipMissing: boolean;
  /** Names of tests, whose suites alone are to run. */
  readonly only?: Names;
}

export type Step =
  | { readonly step: 'describe' | 'clean' }
  /** All that has been resolved since the last fresh `configure`. */
  | { readonly step: 'resolved' }
  | { readonly step: 'configure'; readonly setup: Setup; readonly fresh: boolean }
  | { readonly step: 'command'; readonly command: string }
  | { readonly step: 'resolve'; readonly subprojects: Names; readonly rewired: Names }
  | {
      readonly step: 'publish';
      readonly compile: Names;
      readonly publish: Names;
      /** Those of `publish` that now decline are left out. */
      readonly askAgain: boolean;
      readonly forDeploy: boolean;
      readonly output: string;
    }
  | TestStep;

const text = z.string();
const list = <T extends z.ZodType>(item: T) => z.array(item).default([]);
const declaredModule = z.object({ id: text, declared: text });
const resolvedModule = z.object({
  id: text,
  level: z.number(),
  version: text,
  files: list(text),
  declared: text.optional(),
  origins: list(text),
  subproject: text.optional(),
  /** A task fetched it by itself. */
  retrieved: z.boolean().optional(),
});
const crossBuild = z.object({ scala: text, id: text, needs: list(declaredModule.extend({ dev: z.boolean() })) });

const subproject = z.object({
  name: text,
  root: z.boolean(),
  /** sbt's prompt starts here. */
  current: z.boolean(),
  version: text,
  snapshot: z.boolean(),
  /** The setting by which it declines to be published. */
  withheld: text.optional(),
  /** It has nothing to package. */
  empty: z.boolean(),
  /** `test` at the prompt is aggregated to it, and has not been emptied there. */
  tested: z.boolean(),
  /** The same for `publish`. */
  uploaded: z.boolean(),
  scripted: z.boolean(),
  /** Those that have sources. */
  testConfigurations: list(text),
  plugin: z.boolean(),
  usesScala: z.boolean(),
  dependsOn: list(text),
  aggregates: list(text),
  /** The first is for its own `scalaVersion`. */
  crossBuilds: z.tuple([crossBuild], crossBuild),
});

export const ANSWER = z.object({
  ok: z.boolean(),
  subprojects: list(subproject),
  origins: list(text),
  /** The build or a plugin has redefined `test`, which may then reach any subproject. */
  ownTest: z.boolean().default(false),
  resolved: list(resolvedModule),
  /** What test libraries and tools ask for of the rewired modules that nothing else in the subproject uses. */
  toolAsks: list(z.object({ subproject: text, tool: text, id: text, version: text })),
  /** `scala` is the binary version of the subproject that has the jar. */
  unmanaged: list(z.object({ file: text, scala: text })),
  published: list(
    z.object({
      id: text,
      subproject: text,
      version: text,
      files: list(text),
      plugin: z.boolean(),
      attributes: z.record(text, text),
    }),
  ),
  scalaVersions: list(text),
  failedTasks: list(z.object({ subproject: text.optional(), task: text.optional(), ofTests: z.boolean() })),
  compilation: z.boolean().default(false),
  problems: list(
    z.object({
      file: text.optional(),
      line: z.number().optional(),
      column: z.number().optional(),
      source: text,
      message: text,
    }),
  ),
  unresolved: list(declaredModule),
  messages: list(text),
  /** The subproject that lacks the test task. */
  missingIn: text.optional(),
});

/** One line of a test step's journal. The first of a configuration says only that its tests are about to run. */
export const TEST_EVENT = z.object({
  subproject: text,
  configuration: text,
  passed: z.number().default(0),
  skipped: z.number().default(0),
  failures: list(z.object({ name: text, explanation: text.optional() })),
  forkDied: z.boolean().default(false),
});

export type TestEvent = z.infer<typeof TEST_EVENT>;
export type Answer = z.infer<typeof ANSWER>;
export type Subproject = z.infer<typeof subproject>;
export type CrossBuild = z.infer<typeof crossBuild>;
