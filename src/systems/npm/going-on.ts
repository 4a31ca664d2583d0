/** A script that stops at its first failure hides the others, which an old failure would then excuse. */
import picomatch from 'picomatch';
import type { WithoutBail } from './bailing.js';
import { type Manifest, scriptOf } from './manifest.js';
import { releases, standsAlone } from './publish-scripts.js';
import { partsOf, scriptsReached, scriptsRunBy } from './script-parts.js';
import { hasScript, scriptTask, type Task } from './tasks.js';
import type { Output } from './tool.js';
import type { Workspace } from './workspace.js';

const PNPM_STOPPED = /ERR_PNPM_RECURSIVE_RUN_FIRST_FAIL\S*\s+\S+ ([\w:-]+): /;
const PNPM_RECURSIVE = /\bpnpm (?=(?:.* )?(?:-r|--recursive|--filter|-F)\b)/;
const YARN_EACH =
  /^yarn workspaces (?:foreach((?: -[AWpivt]+| --(?:all|worktree|parallel|interlaced|verbose|topological\S*|exclude \S+))*) )?run ([\w:-]+)$/;
const GOES_ON: readonly (readonly [RegExp, string])[] = [
  [/^turbo (?!.* -- |.*--continue)/, '--continue'],
  [/^lerna run (?!.* -- |.*--no-bail)/, '--no-bail'],
];

const SEVERAL_SCRIPTS = /^(pnpm (run )?["']?\/|run-[sp] |npm-run-all)/;

export interface Again {
  readonly workspace: Workspace;
  readonly task: Task;
  readonly withoutBail: WithoutBail;
}

function running({ tool }: Workspace, task: Task, line: string): Task {
  return { ...task, ...tool.step(task.cwd, tool.dialect.exec(line)) };
}

/** What takes the place of one command, if it stops early. */
function inPlaceOf({ workspace, task, withoutBail }: Again, line: string): Task[] {
  const { member } = task;
  const whole = withoutBail(line);
  if (whole) return [running(workspace, task, whole)];
  const flag = GOES_ON.find(([pattern]) => pattern.test(line))?.[1];
  if (flag) return [running(workspace, task, `${line} ${flag}`)];
  if (SEVERAL_SCRIPTS.test(line))
    return scriptsRunBy(member.manifest, line).map((name) => scriptTask(workspace, member, name));
  const [, flags = '', each] = YARN_EACH.exec(line) ?? [];
  const excluded = [...flags.matchAll(/--exclude ["']?([^\s"']+)/g)].map(([, glob = '']) => picomatch(glob));
  return workspace.all
    .filter((one) => each && one !== member && hasScript(one, each) && !excluded.some((fits) => fits(one.label)))
    .map((one) => scriptTask(workspace, one, each ?? ''));
}

/** A script's commands, as far as each can run alone. Nothing, if one of them sends something away. */
function commandsOf(script: string): string[] {
  const parts = partsOf(script);
  if (parts.every(standsAlone)) return parts;
  return parts.some(releases) ? [] : [script];
}

/** The script's commands and its `post` hook's, each alone. One that only starts another script is looked into. Nothing, if that gains nothing. */
function apart(again: Again, script: string, within: readonly string[]): Task[] {
  const { workspace, task } = again;
  const { manifest } = task.member;
  const own = commandsOf(scriptOf(manifest, script));
  if (within.includes(script) || own.length === 0) return [];
  const hook = workspace.tool.manager.kind === 'berry' ? '' : scriptOf(manifest, `post${script}`);
  const parts = [...own, ...commandsOf(hook).filter((part) => !reachesRelease(manifest, part))];
  const replaced = parts.map((part) => {
    if (partsOf(part).length > 1) return [];
    const [inner] = scriptsRunBy(manifest, part);
    const tasks = inPlaceOf(again, part);
    const isPlain =
      inner && part.endsWith(` ${inner}`) && /^(npm|pnpm|yarn) /.test(part) && !scriptOf(manifest, `pre${inner}`);
    return tasks.length === 0 && isPlain ? apart(again, inner, [...within, script]) : tasks;
  });
  if (parts.length === 1) return replaced.flat();
  return parts.flatMap((part, at) =>
    replaced[at]?.length ? replaced[at] : [running(workspace, { ...task, script: part }, part)],
  );
}

function reachesRelease(manifest: Manifest, command: string): boolean {
  const reached = [...scriptsReached(manifest, scriptsRunBy(manifest, command))];
  return reached.flatMap((name) => partsOf(scriptOf(manifest, name))).some(releases);
}

/** The same tests, run so that they go on. Never in place of the script, which is the judge. */
export function goingOn(again: Again, { lines }: Output, cameToTests: boolean): Task[] {
  const { workspace, task } = again;
  const { member, script = '' } = task;
  const { manifest } = member;
  if (task.command.at(-1) !== script) return [];
  const stoppedAt = lines.map((line) => PNPM_STOPPED.exec(line)?.[1]).find(Boolean);
  const recursive = [...scriptsReached(manifest, [script])]
    .flatMap((name) => partsOf(scriptOf(manifest, name)))
    .find((part) => stoppedAt && PNPM_RECURSIVE.test(part) && part.split(' ').includes(stoppedAt));
  if (recursive) return [running(workspace, task, recursive.replace(PNPM_RECURSIVE, 'pnpm --no-bail '))];

  // What fails before any test is the whole finding, unless it only raced the tests.
  const isChain = partsOf(scriptOf(manifest, script)).length > 1;
  return isChain && !cameToTests ? [] : apart(again, script, []);
}
