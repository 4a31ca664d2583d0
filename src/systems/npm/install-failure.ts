import { BuildFailure } from '../failure.js';
import type { Need } from '../system.js';
import { type Place, stepFailure } from './failures.js';
import type { Output } from './tool.js';

/** A registry that wants a login has not said whether it has the package either. */
const NO_ANSWER =
  /\b(ENOTFOUND|EAI_AGAIN|ECONN(REFUSED|RESET)|E(SOCKET)?TIMEDOUT|E(NET|HOST)UNREACH|ENOTCACHED|E(40[1378]|429|5\d\d)|ERR_PNPM_(FETCH_(?!404)\d+|META_FETCH_FAIL|NO_OFFLINE_\w+))\b|(Request failed \\?"|Response Code: )(?!404)\d|trouble with your network|socket hang up|Could not resolve host/;

const NAME = String.raw`((?:@[\w.~-]+(?:/|%2[fF]))?[\w.~-]+)`;
/** Without it, a long word would be tried from each of its letters. */
const START = String.raw`(?<![\w.~-])`;
const NOT_FOUND = [
  `No matching version found for ${NAME}@`,
  `Couldn't find (?:any versions for|package) "${NAME}`,
  `404 .*'${NAME}@[^']*' (?:is not in|could not be found)`,
  `${START}${NAME} is not in the npm registry`,
  String.raw`(?:GET |"|error Error: )https?://[^\s"]*?/${NAME}(?:: Not [Ff]ound|: Request failed \\?"404| - Not [Ff]ound)`,
  `${START}${NAME}@npm:.*: (?:No candidates found|Package not found)`,
].map((source) => new RegExp(source));

/** An install also runs the project's scripts, so it can fail by the code as well as by a download. */
export function installFailure(place: Place, title: string, cwd: string, output: Output): BuildFailure {
  const { details } = stepFailure(place, 'compile', title, cwd, output);
  if (details.cause || details.diagnostics?.length) return new BuildFailure(details);
  const errors = output.lines.filter((line) => !/^\W*(npm )?(warn|info)/i.test(line));
  const names = errors.flatMap((line) => NOT_FOUND.map((pattern) => pattern.exec(line)?.[1]).find(Boolean) ?? []);
  const needs = [...new Set(names.map((name) => name.replace(/%2f/i, '/')))].map((id): Need => ({ id, level: 0 }));
  if (needs.length > 0) {
    const summary = `${title} needs ${needs.map(({ id }) => id).join(', ')}, and the registry has no such release.`;
    return new BuildFailure({ ...details, needs, summary });
  }
  if (!errors.some((line) => NO_ANSWER.test(line))) return new BuildFailure(details);
  return new BuildFailure({ ...details, cause: 'download', summary: `${title} could not fetch a dependency.` });
}
