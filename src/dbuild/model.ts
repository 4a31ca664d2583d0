/** A dbuild file with substitutions resolved and defaults applied. Plain JSON, so it can travel to a worker. */
import type { Why } from '../result/result.js';

/**
 * How an `extra` key is read: `text`, `flag` (boolean), `texts` (one text or a list), `levels` (a list of `texts`,
 * one a build level), `records` (objects whose numbers are kept as text), `sections` (nested projects, see `parts`).
 * Systems that share a key's name share its kind.
 */
export type ExtraKind = 'text' | 'flag' | 'texts' | 'levels' | 'records' | 'sections';
export type ExtraKeys = Readonly<Record<string, ExtraKind>>;

/** The `extra` keys of each known build system, by its name. */
export type SystemKeys = Readonly<Record<string, ExtraKeys>>;

interface ExtraValues {
  text: string;
  flag: boolean;
  texts: readonly string[];
  levels: readonly (readonly string[])[];
  records: readonly Readonly<Record<string, unknown>>[];
  sections: never;
}

/** A system's typed view of `DbuildProject.extra`. Keys that were not written are absent. */
export type ExtraOf<Keys extends ExtraKeys> = { readonly [Key in keyof Keys]?: ExtraValues[Keys[Key]] };

/** Level 0 is the project itself, level 1 its build definition (sbt plugins), and so on. */
export interface Space {
  /** One space a level, as far as written. An empty name turns rewiring off for that level. */
  readonly from: readonly string[];
  readonly to: readonly string[];
}

/** `organization#name` patterns, for one level. */
export interface DepsModifier {
  readonly ignore: readonly string[];
  readonly inject: readonly string[];
}

/** What a `build` section says to all its sbt projects. dbuild's value `standard` reads as absent. */
export interface SectionDefaults {
  readonly sbtVersion?: string;
  readonly extractionVersion?: string;
  readonly sbtSettings: readonly (readonly string[])[];
  readonly sbtCommands: readonly string[];
  readonly sbtPostCommands: readonly string[];
  readonly sbtJavaOptions?: readonly string[];
}

/** The commits whose local merge gives a project's commit, so that any machine can make it again. */
export interface MergeParents {
  readonly base: string;
  readonly head: string;
}

/** What dbuild has no key for. It stands under `vars.dbuild-validator.projects.<name>`, which dbuild ignores. */
export interface ProjectMeta {
  /** The name in the community file, where dbuild's rules forced another. */
  readonly label?: string;
  readonly repo?: string;
  readonly ref?: string;
  readonly why?: Why;
  /** Build with this Scala version. */
  readonly scala?: string;
  readonly merge?: MergeParents;
  /** The projects, by their names in this file, that it must turn out to be built on. */
  readonly needs?: readonly string[];
}

export interface DbuildProject {
  readonly name: string;
  /** Absent: detected from the checkout. */
  readonly system?: string;
  /** As written, with its `#reference`; a relative local path is made absolute. */
  readonly uri: string;
  readonly setVersion?: string;
  readonly setVersionSuffix?: string;
  /** These three hold one entry a level, as far as written on the project or its section. */
  readonly deps: readonly DepsModifier[];
  readonly checkMissing: readonly boolean[];
  readonly rewriteOverrides: readonly boolean[];
  readonly space: Space;
  readonly extra: Readonly<Record<string, unknown>>;
  /** The projects of an `extra` key of the kind `sections`. */
  readonly parts: readonly DbuildProject[];
  readonly section: SectionDefaults;
  readonly meta: ProjectMeta;
}

/** A project (`.` for all), or some of its subprojects. */
export interface Selector {
  readonly from: string;
  readonly subprojects?: readonly string[];
}

export interface DeployDestination {
  readonly uri: string;
  readonly credentials?: string;
  /** For `s3:`. */
  readonly region?: string;
  readonly endpoint?: string;
}

export interface DeployRecord extends DeployDestination {
  readonly projects: readonly Selector[];
  readonly sign?: { readonly passphrase: string; readonly id?: string; readonly secretRing?: string };
  readonly index?: DeployDestination & { readonly filename: string };
  /** Where the record stands, as `file:line`, for messages. */
  readonly origin: string;
}

export interface Comparison {
  readonly a: readonly Selector[];
  readonly b: readonly Selector[];
  /** Shell globs for entries of the jars. */
  readonly skip: readonly string[];
}

/** Milliseconds: for one project, for each phase over all projects, and for the run. */
export interface Timeouts {
  readonly extraction: number;
  readonly build: number;
  readonly extractionPhase: number;
  readonly buildPhase: number;
  readonly run: number;
}

/** Hours to keep what a build left behind. */
export interface Expiry {
  readonly success: number;
  readonly failure: number;
}

export interface DbuildOptions {
  readonly deploy: readonly DeployRecord[];
  readonly compare: readonly Comparison[];
  /** Lines of an sbt repositories file (`label: url[, pattern]`, `local`, …) in order. Empty: the user's own. */
  readonly resolvers: readonly string[];
  readonly cleanup: { readonly build: Expiry; readonly extraction: Expiry };
  readonly timeouts: Timeouts;
}

export interface DbuildFile {
  readonly projects: readonly DbuildProject[];
  readonly options: DbuildOptions;
  /** How often a failing test phase is run again: `vars.dbuild-validator.retries`, else 0. */
  readonly retries: number;
  /** What the built-in engine does otherwise than dbuild, each said once. */
  readonly warnings: readonly string[];
}
