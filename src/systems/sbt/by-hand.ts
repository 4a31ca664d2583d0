import type { PlainRun, SessionContext } from '../system.js';
import { invocationOf } from './invocation.js';
import { configOf } from './keys.js';

export async function sbtByHand(context: SessionContext): Promise<PlainRun> {
  const config = configOf(context.project);
  // Naming the JVM's default keeps our own choice of compilers out.
  const javaOptions = ['-XX:+TieredCompilation', ...config.javaOptions];
  const { command, args, cwd, env, readable } = await invocationOf(context, { ...config, javaOptions });
  const withoutPlugin = args.filter((arg) => !arg.startsWith('-Dsbt.extraClasspath='));
  const { exitCode } = await context.shell.run(command, [...withoutPlugin, 'test'], { cwd, env, readable });
  return { command: 'sbt test', passed: exitCode === 0 };
}
