/** Tells a registry that gave no answer from one that said "not found". */
import type { FailureDetails } from '../failure.js';
import type { Need, Upstream } from '../system.js';

const NOT_FETCHED =
  /Could not (?:find|transfer) (?:artifact|metadata)|Failure to (?:find|transfer)|was not found in \w+:|in offline mode|No versions available|could not be resolved|No plugin found for prefix|Error resolving version for plugin/;
/** Maven's own block on plain HTTP is the same on every machine. */
const NO_ANSWER = /^(?!.*Blocked mirror).*(?:(?:Could not|Fail\w+ to) transfer|in offline mode)/;
/** For these, the reason is only in an earlier warning. */
const NO_VERSION = /No versions available|No plugin found for prefix|Error resolving version for plugin/;
const COORDINATES =
  /(?:artifact|Failure to \w+|No versions available for|descriptor for|could not be resolved:|\(absent\),) ([\w.-]+:[\w.-]+):(\S*[^\s.,:])/g;

/** Nothing, unless `errors` say that something could not be fetched. `log` is all of the output. */
export function fetchFailure(
  { title, upstream }: { readonly title: string; readonly upstream: Upstream },
  errors: readonly string[],
  log: readonly string[],
  named: readonly Need[],
): Pick<FailureDetails, 'summary' | 'cause' | 'needs'> | undefined {
  if (!errors.some((line) => NOT_FETCHED.test(line))) return undefined;
  const missing = errors.flatMap((line) =>
    [...line.matchAll(COORDINATES)].map(([, id = '', rest = '']) => ({ id, version: rest.split(':').at(-1) })),
  );
  const ids = [...new Set(missing.map(({ id }) => id))];
  const unnamed = ids.filter((id) => !named.some((need) => need.id === id));
  const needs = [...named, ...unnamed.map((id) => ({ id, level: 0 }))];
  const groupOf = (id: string): string | undefined => id.split(':')[0];
  const ofThisRun = missing.find(({ id, version }) =>
    upstream.some(
      (module) => module.version === version && (groupOf(module.id) === groupOf(id) || version.endsWith('-dbuild')),
    ),
  );
  if (ofThisRun) {
    const what = upstream.some(({ id }) => id === ofThisRun.id)
      ? `a file of ${ofThisRun.id} that this run's build of it did not publish`
      : `${ofThisRun.id} ${ofThisRun.version}, which this run did not publish`;
    return { needs, summary: `${title} needs ${what}.` };
  }
  const listed = ids.slice(0, 5).join(', ') || 'a dependency';
  const evidence = errors.some((line) => NO_VERSION.test(line)) ? [...errors, ...log] : errors;
  return evidence.some((line) => NO_ANSWER.test(line))
    ? { needs, cause: 'download', summary: `${title} could not fetch ${listed}.` }
    : { needs, summary: `${title} needs ${listed}, which no repository has.` };
}
