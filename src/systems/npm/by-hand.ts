import type { PlainRun, SessionContext } from '../system.js';
import { hasScript } from './tasks.js';
import { loadWorkspace } from './workspace.js';

/** Installs, builds and tests at the root, whatever the community file selects. */
export async function npmByHand(context: SessionContext): Promise<PlainRun> {
  const { 'package-manager': manager } = context.project.extra as { 'package-manager'?: string };
  const { tool, root } = await loadWorkspace(context, { 'package-manager': manager });
  const steps = [
    ['install'],
    ...['build', 'test'].filter((name) => hasScript(root, name)).map((name) => ['run', name]),
  ];
  const command = steps.map((args) => [tool.manager.program, ...args].join(' ')).join(' && ');
  for (const args of steps) {
    if ((await tool.run(tool.step(root.dir, args))).exitCode !== 0) return { command, passed: false };
  }
  return { command, passed: true };
}
