import type { PlainRun, SessionContext } from '../system.js';
import { invocationOf } from './invocation.js';
import { configOf } from './keys.js';

export async function sbtByHand(context: SessionContext): Promise<PlainRun> {
  const { command, args, cwd, env, readable } = await invocationOf(context, configOf(context.project), { plain: true });
  const { exitCode } = await context.shell.run(command, [...args, 'test'], { cwd, env, readable });
  return { command: 'sbt test', passed: exitCode === 0 };
}
