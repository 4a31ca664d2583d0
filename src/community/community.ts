/** The community file, checked, with `_extends` and the template worked in. Plain JSON. */
import type { JsonObject } from '../hocon/value.js';
import type { Requirement } from '../result/result.js';
import type { Position } from '../support/errors.js';
import type { Reach } from '../support/reach.js';

export interface CommunityProject {
  readonly name: string;
  /** `owner/repo`, if it was given that way. */
  readonly repo: string | null;
  /** What the file calls a repository that has been renamed since. */
  readonly formerRepo?: string;
  /** A git address without fragment, if it was given that way. With neither, there is nothing to pin. */
  readonly uri: string | null;
  readonly ref: string | null;
  /** From a pull request's base branch to this project's reference. */
  readonly branches: Readonly<Record<string, string>>;
  readonly build: boolean;
  /** The names of the siblings that it must turn out to be built on. */
  readonly needs?: readonly string[];
  /** The keys that pass through to dbuild. A `uri` that is not git's, such as `aether:…`, is among them. */
  readonly keys: JsonObject;
  /** `extra.parts` of an assembled project, which are pinned like any other. */
  readonly parts: readonly Section[];
  readonly at: Position;
}

/** One `build` section of the generated file. */
export interface Section {
  readonly keys: JsonObject;
  readonly projects: readonly CommunityProject[];
}

export interface Community {
  /** Where it was read, for messages. */
  readonly file: string;
  /** It is the file of the owner's `.github` repository, which need not list this one. */
  readonly inherited: boolean;
  /** The projects of all sections, in order. */
  readonly projects: readonly CommunityProject[];
  readonly sections: readonly Section[];
  readonly scala: readonly string[];
  readonly engine: 'built-in' | 'dbuild';
  readonly trigger: 'auto' | 'command' | 'label';
  readonly label: string;
  /** A cron expression, in UTC. */
  readonly schedule?: string;
  readonly test: 'head' | 'merge';
  readonly baseline: boolean;
  readonly retries: number;
  /** Absent where the file does not say. */
  readonly require?: Requirement;
  readonly confirmMs: number;
  /** Absent where the file does not say. */
  readonly network?: Reach;
  readonly ignorePaths: readonly string[];
  readonly allowInconclusive: boolean;
  /** dbuild's `options`, with `timeout` as `timeouts.dbuild`. Selectors hold the community's names. */
  readonly options: JsonObject;
}
