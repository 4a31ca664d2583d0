import { execa } from 'execa';

/** For work on whole folders, which takes Node many times as long. Gives the output, or `undefined` if it failed. */
export async function runUtility(command: 'rm' | 'find', args: readonly string[]): Promise<string | undefined> {
  const env = { PATH: '/usr/bin:/bin' };
  const options = { cwd: '/', env, extendEnv: false, reject: false, stdin: 'ignore', stderr: 'ignore' } as const;
  const { failed, stdout } = await execa(command, args, options);
  return failed ? undefined : stdout;
}
