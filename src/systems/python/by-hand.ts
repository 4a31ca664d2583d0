import { join } from 'node:path';
import { shellWords } from '../../support/words.js';
import type { PlainRun, SessionContext } from '../system.js';
import { declaredBy } from './member.js';
import { formatRequirement } from './requirement.js';
import { type Task, usesTox } from './runner.js';
import { testNeedsOf } from './test-needs.js';
import { runsPytest, testTasks } from './test-tasks.js';
import { prepareTool } from './tool.js';
import { loadWorkspace, type Workspace } from './workspace.js';

type Step = Pick<Task, 'cwd' | 'command'>;

/** Where only the backend knows the extras. An installer passes over those that a package lacks. */
const USUAL_EXTRAS = ['test', 'tests', 'testing'];

async function stepsOf(workspace: Workspace, minor: string): Promise<Step[]> {
  const { root, extra, lock } = workspace;
  const uv = (...args: string[]): Step => ({ cwd: root.dir, command: ['uv', ...args] });
  if (await usesTox(workspace))
    return [uv('tool', 'run', 'tox', '-e', extra['tox-env'] ?? `py${minor.replace('.', '')}`)];
  const needs = await testNeedsOf(workspace, (member) => declaredBy(member)?.extras ?? extra.extras ?? USUAL_EXTRAS);
  const tasks = await testTasks(workspace, needs.requirements);
  const packages = workspace.selected
    .filter(({ isPackage }) => isPackage)
    .flatMap((member) => {
      const extras = needs.extras.get(member) ?? [];
      return ['-e', `${member.path === '.' ? '.' : `./${member.path}`}${extras.length > 0 ? `[${extras}]` : ''}`];
    });
  const ofOthers = workspace.selected.flatMap((member) =>
    member.isPackage ? [] : (declaredBy(member)?.requires ?? []),
  );
  const named = [...ofOthers, ...needs.requirements].map(formatRequirement);
  const wanted = [...packages, ...named, ...needs.addresses, ...(tasks.some(runsPytest) ? ['pytest'] : [])];
  return [
    lock?.file === 'uv.lock' ? uv('sync', '--all-packages') : uv('venv', '--clear', '.venv'),
    ...(wanted.length > 0 ? [uv('pip', 'install', ...wanted, ...needs.options)] : []),
    ...tasks,
  ];
}

/** With uv's own commands, and a cache of its own, since they keep what they build. */
export async function pythonByHand(context: SessionContext): Promise<PlainRun> {
  const workspace = await loadWorkspace(context);
  const tool = await prepareTool(workspace);
  const steps = await stepsOf(workspace, tool.python.markers.python_version ?? '3');
  const typed = steps.map(({ command }) => (command[0] === '/bin/sh' ? command[2] : shellWords(command))).join(' && ');
  const venv = join(workspace.root.dir, '.venv');
  for (const { cwd, command } of steps) {
    const [program, ...args] = command;
    const env = { ...tool.activated(venv), UV_NO_SYNC: '0', ...(args[0] !== 'pip' && { UV_PYTHON: tool.python.path }) };
    if ((await tool.run(program, args, { cwd, env })).exitCode !== 0) return { command: typed, passed: false };
  }
  return { command: typed, passed: true };
}
