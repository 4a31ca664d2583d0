import { didYouMean } from '../../support/suggest.js';
import { splitWords } from '../script.js';
import type { SessionContext } from '../system.js';
import { stepFailure } from './failures.js';
import type { NpmExtra } from './keys.js';
import { definitionFailure, scriptOf } from './manifest.js';
import type { Step } from './tool.js';
import type { Package, Workspace } from './workspace.js';

export interface Task extends Step {
  /** For messages, as in "The script test of core". */
  readonly title: string;
  readonly member: Package;
  /** Unset for a command. */
  readonly script?: string;
}

/** What `npm init` writes. */
const PLACEHOLDER = /^echo "Error: no test specified"/;

export function hasScript({ manifest }: Package, name: string): boolean {
  const script = scriptOf(manifest, name);
  return script !== '' && !PLACEHOLDER.test(script);
}

/** A root's script speaks for the whole monorepo, unless the configuration selects packages that have their own. */
function runners({ root, narrowed }: Workspace, members: readonly Package[], script: string): Package[] {
  const own = members.filter((member) => hasScript(member, script));
  return hasScript(root, script) && (!narrowed || own.length === 0) ? [root] : own;
}

export function scriptTask(
  { tool, root }: Workspace,
  member: Package,
  script: string,
  rest: readonly string[] = [],
): Task {
  const args = ['run', script, ...(rest.length > 0 ? [...tool.dialect.beforeArguments, ...rest] : [])];
  const title = member === root ? `The script ${script}` : `The script ${script} of ${member.label}`;
  return { ...tool.step(member.dir, args), title, member, script };
}

function scriptTasks(workspace: Workspace, members: readonly Package[], line: string): Task[] {
  const [script = '', ...words] = splitWords(line);
  const rest = words[0] === '--' ? words.slice(1) : words;
  return runners(workspace, members, script).map((member) => scriptTask(workspace, member, script, rest));
}

/** A script that the configuration names must exist. The usual one may be missing. */
function configured(
  workspace: Workspace,
  members: readonly Package[],
  extra: NpmExtra,
  usual: 'build' | 'test',
): Task[] {
  const lines = extra[`${usual}-tasks`];
  if (!lines) return scriptTasks(workspace, members, usual);
  return lines.flatMap((line) => {
    const tasks = scriptTasks(workspace, members, line);
    if (tasks.length > 0) return tasks;
    const scripts = [workspace.root, ...members].flatMap(({ manifest }) => Object.keys(manifest.scripts ?? {}));
    const problem = `extra.${usual}-tasks names ${line}, but no selected package has that script.`;
    throw definitionFailure(`${problem} ${didYouMean(line, scripts)}`.trim());
  });
}

export function buildTasks(workspace: Workspace, extra: NpmExtra): Task[] {
  const commands = (extra.commands ?? []).map(
    (line): Task => ({
      title: `The command ${line}`,
      member: workspace.root,
      cwd: workspace.root.dir,
      command: ['/bin/sh', '-c', line],
    }),
  );
  return [...commands, ...configured(workspace, workspace.built, extra, 'build')];
}

export function testTasks(workspace: Workspace, extra: NpmExtra): Task[] {
  return extra['run-tests'] === false ? [] : configured(workspace, workspace.selected, extra, 'test');
}

export async function runBuildTask(context: SessionContext, { tool }: Workspace, task: Task): Promise<void> {
  const output = await tool.run(task);
  if (output.exitCode !== 0) throw stepFailure(context, 'compile', task.title, task.cwd, output);
}
