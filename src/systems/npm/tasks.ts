import { didYouMean } from '../../support/suggest.js';
import type { NpmExtra } from './keys.js';
import { definitionFailure } from './manifest.js';
import type { Step } from './tool.js';
import type { Package, Workspace } from './workspace.js';

export interface Task extends Step {
  /** For messages, as in "The script test of core". */
  readonly title: string;
  /** Set in a monorepo, where test names need it to be told apart. */
  readonly member?: string;
}

/** What `npm init` writes. */
const PLACEHOLDER = /^echo "Error: no test specified"/;

function hasScript({ manifest }: Package, name: string): boolean {
  const script = manifest.scripts?.[name];
  return typeof script === 'string' && script.trim() !== '' && !PLACEHOLDER.test(script);
}

/** A root's script speaks for the whole monorepo, unless the configuration selects packages that have their own. */
function runners({ root, narrowed }: Workspace, members: readonly Package[], script: string): Package[] {
  const own = members.filter((member) => hasScript(member, script));
  return hasScript(root, script) && (!narrowed || own.length === 0) ? [root] : own;
}

function scriptTasks(workspace: Workspace, members: readonly Package[], line: string): Task[] {
  const { tool, root } = workspace;
  const [script = '', ...words] = (line.match(/"[^"]*"|'[^']*'|\S+/g) ?? []).map((word) => {
    return word.replace(/^(["'])(.*)\1$/, '$2');
  });
  const rest = words[0] === '--' ? words.slice(1) : words;
  const args = ['run', script, ...(rest.length > 0 ? [...tool.dialect.beforeArguments, ...rest] : [])];
  return runners(workspace, members, script).map((member) => ({
    ...tool.step(member.dir, args),
    ...(member === root
      ? { title: `The script ${script}` }
      : { title: `The script ${script} of ${member.label}`, member: member.label }),
  }));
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
    (line): Task => ({ title: `The command ${line}`, cwd: workspace.root.dir, command: ['/bin/sh', '-c', line] }),
  );
  return [...commands, ...configured(workspace, workspace.built, extra, 'build')];
}

export function testTasks(workspace: Workspace, extra: NpmExtra): Task[] {
  return extra['run-tests'] === false ? [] : configured(workspace, workspace.selected, extra, 'test');
}
