/** `options.compare`: the jars of two sets of projects must hold the same files. */
import { basename } from 'node:path';
import picomatch from 'picomatch';
import type { Comparison, Selector } from '../dbuild/model.js';
import { type Listing, listZip } from '../engine/cache/archive.js';
import { storedFile } from '../engine/cache/artifact-files.js';
import type { Cache } from '../engine/cache/cache.js';
import type { Reports } from '../engine/report.js';
import { InputError } from '../support/errors.js';
import { didYouMean } from '../support/suggest.js';

const MOST_NAMED = 10;

function selected(selectors: readonly Selector[], reports: Reports): [string, Selector][] {
  return selectors.flatMap((selector) =>
    (selector.from === '.' ? [...reports.keys()] : [selector.from]).map((name): [string, Selector] => [name, selector]),
  );
}

/** The entries of each jar, by its module and its name without the version. */
async function jarsOf(selectors: readonly Selector[], reports: Reports, cache: Cache): Promise<Map<string, Listing>> {
  const jars = new Map<string, Listing>();
  for (const [name, { subprojects }] of selected(selectors, reports)) {
    const modules = reports.get(name)?.stored ?? [];
    const known = modules.map(({ subproject }) => subproject);
    const unknown = subprojects?.find((subproject) => !known.includes(subproject));
    if (unknown)
      throw new InputError(`options.compare: ${name} published no subproject "${unknown}".`, {
        remedy: didYouMean(unknown, known),
      });
    for (const { id, version, files } of modules.filter(
      ({ subproject }) => subprojects?.includes(subproject) ?? true,
    )) {
      for (const file of files.filter(({ path }) => path.endsWith('.jar'))) {
        const jar = `${id.split(':')[0]}:${basename(file.path).replace(`-${version}`, '')}`;
        jars.set(jar, await listZip(await storedFile(cache, file, {})));
      }
    }
  }
  return jars;
}

function differences(a: Map<string, Listing>, b: Map<string, Listing>, skip: readonly string[]): string[] {
  // In dbuild's globs a star also crosses folders.
  const skipped = skip.length > 0 ? picomatch([...skip], { bash: true, dot: true }) : (): boolean => false;
  return [...new Set([...a.keys(), ...b.keys()])].flatMap((jar) => {
    const [left, right] = [a.get(jar), b.get(jar)];
    if (!left || !right) return [`${jar} is only in ${left ? 'a' : 'b'}`];
    const paths = [...new Set([...left.keys(), ...right.keys()])].filter(
      (path) => !path.endsWith('/') && !skipped(path),
    );
    return paths.filter((path) => left.get(path) !== right.get(path)).map((path) => `${path} differs in ${jar}`);
  });
}

/** A sentence for each comparison that fails or cannot be made. */
export async function compareJars(
  comparisons: readonly Comparison[],
  reports: Reports,
  cache: Cache,
): Promise<{ mismatches: string[]; notes: string[] }> {
  const [mismatches, notes]: [string[], string[]] = [[], []];
  for (const [at, { a, b, skip }] of comparisons.entries()) {
    const title = `Comparison ${at + 1} of options.compare`;
    const unbuilt = selected([...a, ...b], reports).find(([name]) => reports.get(name)?.status !== 'passed');
    if (unbuilt) {
      notes.push(`${title} was not made, since ${unbuilt[0]} did not pass.`);
      continue;
    }
    const found = differences(await jarsOf(a, reports, cache), await jarsOf(b, reports, cache), skip);
    const more = found.length > MOST_NAMED ? `; and ${found.length - MOST_NAMED} more` : '';
    if (found.length > 0) mismatches.push(`${title} fails: ${found.slice(0, MOST_NAMED).join('; ')}${more}.`);
  }
  return { mismatches, notes };
}
