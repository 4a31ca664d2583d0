/** A script that stops at its first failure hides the others, which an old failure would then excuse. */
import picomatch from 'picomatch';
import { scriptOf } from './manifest.js';
import { onlyChecks } from './publish-scripts.js';
import { partsOf, scriptsReached, scriptsRunBy } from './script-parts.js';
import { hasScript, scriptTask, type Task } from './tasks.js';
import type { Output } from './tool.js';
import type { Workspace } from './workspace.js';

const BAILING = /^([^&|;]*\b(?:mocha|jest|vitest|ava|uvu|tap)\b[^&|;]*) (?:--bail(?:[= ]\d+)?|--fail-fast)( [^&|;]*)?$/;
const PNPM_STOPPED = /ERR_PNPM_RECURSIVE_RUN_FIRST_FAIL\S*\s+\S+ ([\w:-]+): /;
const PNPM_RECURSIVE = /\bpnpm (?=(?:.* )?(?:-r|--recursive|--filter|-F)\b)/;
const YARN_EACH =
  /^yarn workspaces (?:foreach((?: -[AWpivt]+| --(?:all|worktree|parallel|interlaced|verbose|topological\S*|exclude \S+))*) )?run ([\w:-]+)$/;
const GOES_ON: readonly (readonly [RegExp, string])[] = [
  [/^turbo (?!.* -- |.*--continue)/, '--continue'],
  [/^lerna run (?!.* -- |.*--no-bail)/, '--no-bail'],
];

const SEVERAL_SCRIPTS = /^(pnpm (run )?["']?\/|run-[sp] |npm-run-all)/;

function running({ tool }: Workspace, task: Task, line: string): Task {
  return { ...task, ...tool.step(task.cwd, tool.dialect.exec(line)) };
}

/** What takes the place of one command, if it stops early. */
function inPlaceOf(workspace: Workspace, task: Task, line: string): Task[] {
  const { member } = task;
  const [, runner, rest = ''] = BAILING.exec(line) ?? [];
  if (runner) return [running(workspace, task, runner + rest)];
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

/** The same tests, run so that they go on. Never in place of the script, which is the judge. */
export function goingOn(workspace: Workspace, task: Task, { lines }: Output, cameToTests: boolean): Task[] {
  const { member, script = '' } = task;
  const { manifest } = member;
  if (task.command.at(-1) !== script) return [];
  const stoppedAt = lines.map((line) => PNPM_STOPPED.exec(line)?.[1]).find(Boolean);
  const recursive = [...scriptsReached(manifest, [script])]
    .flatMap((name) => partsOf(scriptOf(manifest, name)))
    .find((part) => stoppedAt && PNPM_RECURSIVE.test(part) && part.split(' ').includes(stoppedAt));
  if (recursive) return [running(workspace, task, recursive.replace(PNPM_RECURSIVE, 'pnpm --no-bail '))];

  const parts = partsOf(scriptOf(manifest, script));
  if (parts.length === 1) return inPlaceOf(workspace, task, parts[0] ?? '');
  if (!cameToTests || !parts.every((part) => onlyChecks(manifest, part))) return [];
  return parts.flatMap((part) => {
    const tasks = inPlaceOf(workspace, task, part);
    return tasks.length > 0 ? tasks : [running(workspace, { ...task, script: part }, part)];
  });
}
