/** What we say to the plugin in ./plugin, and what it answers. Answers come from a build, so they are checked. */
import { z } from 'zod';

export interface Versions {
  readonly version?: string;
  readonly scala?: string;
}

/** The rewiring of one build level. */
export interface Wiring {
  readonly repository: string;
  /** By module id. */
  readonly versions: Readonly<Record<string, string>>;
  readonly rewriteOverrides: boolean;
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
  readonly configuration: string;
  readonly task: string;
  readonly arguments: string;
}

type Names = readonly string[];

export type Step =
  | { readonly step: 'describe' }
  | { readonly step: 'configure'; readonly setup: Setup; readonly fresh: boolean }
  | { readonly step: 'command'; readonly command: string }
  | { readonly step: 'resolve'; readonly subprojects: Names }
  | {
      readonly step: 'publish';
      readonly compile: Names;
      readonly publish: Names;
      /** Those that are compiled, if only as a dependency. */
      readonly involved: Names;
      readonly repository: string;
      readonly output: string;
    }
  | ({ readonly step: 'test'; readonly subprojects: Names; readonly skipMissing: boolean } & TestTask);

const text = z.string();
const list = <T extends z.ZodType>(item: T) => z.array(item).default([]);
const declaredModule = z.object({ id: text, declared: text });
const resolvedModule = z.object({
  id: text,
  level: z.number(),
  version: text,
  files: list(text),
  declared: text.optional(),
});
const crossBuild = z.object({ scala: text, id: text, needs: list(declaredModule) });

const subproject = z.object({
  name: text,
  root: z.boolean(),
  version: text,
  publishes: z.boolean(),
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
  resolved: list(resolvedModule),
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
  tests: z.object({
    suites: z.number(),
    passed: z.number(),
    skipped: z.number(),
    failures: list(z.object({ name: text, explanation: text.optional() })),
  }),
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

export type Answer = z.infer<typeof ANSWER>;
export type Subproject = z.infer<typeof subproject>;
export type CrossBuild = z.infer<typeof crossBuild>;
