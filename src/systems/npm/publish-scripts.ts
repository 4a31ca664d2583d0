/** The part of a script such as `prepublishOnly` that builds. The rest checks, or releases. */
import { type Manifest, scriptOf } from './manifest.js';
import { partsOf, scriptsRunBy, withHooks } from './script-parts.js';

const SPARED_SCRIPT = /^(test|lint|check|typecheck|format|coverage|audit|release|deploy|publish|version)(?![a-z])/;
const CHECKS =
  /^(?:\w+=\S* +|cross-env +|npx +)*(jest|vitest|mocha|ava|tap|tape|uvu|nyc|c8|karma|playwright|node --test|eslint|xo|standard|prettier|biome|publint|attw|size-limit|tsd|pkg-ok|husky|pinst|echo(?!.*>)|exit|false|test|\[)(?:\s|$)/;
/** Also the commands that would only let a real release through, or install anew. */
const RELEASES =
  /\b(?:npm|pnpm|yarn|lerna|changeset|jsr|vsce)\b[^&|;]* (?:publish|version|login|whoami|dist-tag|audit|ci|i|install)(?:\s|$)|(?:^|[\s(!])(?:git|gh|gh-pages|np|semantic-release|release-it|clean-publish|safe-publish-latest|(?:not-)?in-publish|curl|scp|rsync|aws)(?:\s|$)|^yarn$/;

/** The commands to run for a script. One that starts another script stays as it is, unless part of that is left out. */
function keptOf(manifest: Manifest, name: string, done: ReadonlySet<string>): { kept: string[]; whole: boolean } {
  const within = new Set([...done, name]);
  const results = partsOf(scriptOf(manifest, name)).map((part) => {
    const started = scriptsRunBy(manifest, part);
    if (RELEASES.test(part) || CHECKS.test(part)) return { kept: [], whole: false };
    const inner = started.flatMap((script) =>
      SPARED_SCRIPT.test(script) || within.has(script)
        ? [{ kept: [], whole: false }]
        : withHooks(script).map((each) =>
            within.has(each) ? { kept: [], whole: true } : keptOf(manifest, each, within),
          ),
    );
    return inner.every(({ whole }) => whole)
      ? { kept: [part], whole: true }
      : { kept: inner.flatMap(({ kept }) => (kept.length > 0 ? [`(${kept.join(' && ')})`] : [])), whole: false };
  });
  return { kept: results.flatMap(({ kept }) => kept), whole: results.every(({ whole }) => whole) };
}

/** `line` is empty if nothing builds, and `whole` if the script can be run as it is. */
export function buildingPart(
  manifest: Manifest,
  name: string,
  built: readonly string[],
): { line: string; whole: boolean } {
  const all = keptOf(manifest, name, new Set());
  // Whatever comes with the build may undo it, as `clean` does, so only a build alone is not repeated.
  const more = keptOf(manifest, name, new Set(built));
  return more.kept.length === 0 ? { line: '', whole: false } : { line: all.kept.join(' && '), whole: all.whole };
}
