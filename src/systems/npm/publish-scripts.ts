/** The part of a script such as `prepublishOnly` that builds. The rest checks, or releases. */
import { type Manifest, scriptOf } from './manifest.js';
import { partsOf, scriptsReached, scriptsRunBy, withHooks } from './script-parts.js';

export const BUILDS =
  /build|compile|bundle|transpile|generate|\b(tsc|babel|rollup|webpack|tsup|swc|vite|make|gulp|grunt)\b/;
export const CLEANS = /^(?:npx |shx )?(rm|rimraf|del|del-cli|premove|trash)\s|\bclean\b/;

const CHECKING_SCRIPT = /^(test|lint|check|typecheck|format|coverage|audit)(?![a-z])/;
const RELEASING_SCRIPT = /^(release|deploy|publish|version)$/;
const CHECKS =
  /^(?:\w+=\S* +|cross-env +|npx +)*(jest|vitest|mocha|ava|tap|tape|uvu|nyc|c8|karma|playwright|node --test|(make|gulp|grunt) (test|lint)|eslint|xo|standard|prettier|biome|publint|attw|size-limit|tsd|pkg-ok|husky|pinst|echo(?!.*>)|exit|false|test|\[)(?:\s|$)|--noEmit/;
/** Also the commands that would only let a real release through, or install anew. */
const RELEASES =
  /\b(?:npm|pnpm|yarn|lerna|changeset|jsr|vsce|make)\b[^&|;]* (?:publish|version|login|whoami|dist-tag|audit|ci|i|install)(?![\w:.-])|(?:^|[\s(!])(?:git push|gh|gh-pages|np|semantic-release|release-it|clean-publish|safe-publish-latest|(?:not-)?in-publish|curl|scp|aws|coveralls|codecov)(?![\w:.-])|^yarn$|^git /;

export function releases(command: string): boolean {
  return RELEASES.test(command);
}

/** Whether a command can be run apart from those around it: it leaves the shell as it was, and sends nothing away. */
export function standsAlone(command: string): boolean {
  return !releases(command) && !/^(cd|pushd|export|set|source|\.)\s|^\w+=\S*$/.test(command);
}

export function runsTests(manifest: Manifest, name: string): boolean {
  return [...scriptsReached(manifest, [name])].some(
    (each) =>
      scriptOf(manifest, each) &&
      (each.startsWith('test') ||
        /(^|\s)(jest|vitest|mocha|ava|uvu|tape?|--test)(\s|$)/.test(scriptOf(manifest, each))),
  );
}

/** In order: each time that the script cleans, or starts the script `build`. Tests clean only after themselves. */
function effectsOf(manifest: Manifest, name: string, within: readonly string[]): ('cleans' | 'builds')[] {
  if (within.includes(name) || /^(pre|post)?test/.test(name)) return [];
  return partsOf(scriptOf(manifest, name)).flatMap((command) => {
    const started = scriptsRunBy(manifest, command);
    if (started.length === 0) return CLEANS.test(command) ? 'cleans' : [];
    return started.flatMap((script) => {
      if (script === 'build') return 'builds';
      const effects = withHooks(script).flatMap((each) => effectsOf(manifest, each, [...within, name]));
      // There are many ways to clean, so the name counts too.
      return effects.length === 0 && CLEANS.test(script) ? 'cleans' : effects;
    });
  });
}

/** Cleaning that no build follows takes away what is not for the release. */
export function cleansAfterwards(manifest: Manifest, name: string): boolean {
  return effectsOf(manifest, name, []).at(-1) === 'cleans';
}

interface Kept {
  readonly commands: readonly string[];
  /** Nothing was left out. */
  readonly whole: boolean;
  /** It does more than clean, and than the scripts that have run. */
  readonly adds: boolean;
}

const LEFT_OUT: Kept = { commands: [], whole: false, adds: false };

interface Way {
  readonly manifest: Manifest;
  readonly done: readonly string[];
  /** The scripts that lead here. */
  readonly within: readonly string[];
}

function combined(parts: readonly Kept[], commands: readonly string[]): Kept {
  return { commands, whole: parts.every(({ whole }) => whole), adds: parts.some(({ adds }) => adds) };
}

/** A command that starts other scripts stays as it is, unless part of those is left out. */
function keptOfCommand(command: string, way: Way): Kept {
  const { manifest, done, within } = way;
  if (releases(command) || (CHECKS.test(command) && !command.includes(';'))) return LEFT_OUT;
  const started = scriptsRunBy(manifest, command);
  const isDone = within.some((name) => done.includes(name));
  if (started.length === 0) {
    // A check may build first, which the release then relies on.
    const checking = !isDone && within.some((name) => CHECKING_SCRIPT.test(name.replace(/^(pre|post)/, '')));
    if (checking && !BUILDS.test(command) && !BUILDS.test(within.at(-1) ?? '')) return LEFT_OUT;
    return { commands: [command], whole: true, adds: !isDone && !CLEANS.test(command) };
  }
  const inner = started.flatMap((name) =>
    RELEASING_SCRIPT.test(name) ? [LEFT_OUT] : withHooks(name).map((each) => keptOfScript(each, way)),
  );
  const lines = inner.flatMap(({ commands }) => (commands.length > 0 ? [`(${commands.join(' && ')})`] : []));
  return combined(inner, inner.every(({ whole }) => whole) ? [command] : lines);
}

function keptOfScript(name: string, way: Way): Kept {
  if (way.within.includes(name)) return LEFT_OUT;
  const inner = { ...way, within: [...way.within, name] };
  const parts = partsOf(scriptOf(way.manifest, name)).map((command) => keptOfCommand(command, inner));
  return combined(
    parts,
    parts.flatMap(({ commands }) => commands),
  );
}

/** `line` is empty if nothing builds beyond the scripts `done`, and `whole` if the script can be run as it is. */
export function buildingPart(
  manifest: Manifest,
  name: string,
  done: readonly string[],
): { line: string; whole: boolean } {
  const { commands, whole, adds } = keptOfScript(name, { manifest, done: done.flatMap(withHooks), within: [] });
  return { line: adds ? commands.join(' && ') : '', whole };
}
