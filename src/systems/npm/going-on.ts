/** A script that stops at its first failure hides the others, which an old failure would then excuse. */
import picomatch from 'picomatch';
import { scriptOf } from './manifest.js';
import { partsOf, scriptsReached } from './script-parts.js';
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

/** The same tests, run so that they go on. Never in place of the script, which is the judge. */
export function goingOn(workspace: Workspace, task: Task, { lines }: Output): Task[] {
  const { tool, all } = workspace;
  const { member, script = '' } = task;
  if (task.command.at(-1) !== script) return [];
  const running = (line: string): Task[] => [{ ...task, ...tool.step(task.cwd, tool.dialect.exec(line)) }];
  const stoppedAt = lines.map((line) => PNPM_STOPPED.exec(line)?.[1]).find(Boolean);
  const recursive = [...scriptsReached(member.manifest, [script])]
    .flatMap((name) => partsOf(scriptOf(member.manifest, name)))
    .find((part) => stoppedAt && PNPM_RECURSIVE.test(part) && part.split(' ').includes(stoppedAt));
  if (recursive) return running(recursive.replace(PNPM_RECURSIVE, 'pnpm --no-bail '));

  const [line = '', ...more] = partsOf(scriptOf(member.manifest, script));
  if (more.length > 0) return [];
  const [, runner, rest = ''] = BAILING.exec(line) ?? [];
  if (runner) return running(runner + rest);
  const flag = GOES_ON.find(([pattern]) => pattern.test(line))?.[1];
  if (flag) return running(`${line} ${flag}`);
  const [, flags = '', each] = YARN_EACH.exec(line) ?? [];
  const excluded = [...flags.matchAll(/--exclude ["']?([^\s"']+)/g)].map(([, glob = '']) => picomatch(glob));
  return all
    .filter((one) => each && one !== member && hasScript(one, each) && !excluded.some((fits) => fits(one.label)))
    .map((one) => scriptTask(workspace, one, each ?? ''));
}
