import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { execa } from 'execa';

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Starts a program and waits until it prints `ready`. */
export async function startDaemon(
  program: string,
  args: string[],
  ready: string,
  env?: Record<string, string | undefined>,
) {
  const child = execa(program, args, {
    all: true,
    reject: false,
    forceKillAfterDelay: false,
    stdin: 'ignore',
    env,
    extendEnv: !env,
  });
  let output = '';
  await new Promise<void>((resolve, reject) => {
    child.all.on('data', (chunk) => {
      output += chunk;
      if (output.includes(ready)) resolve();
    });
    child.then(({ message }) => reject(new Error(message ?? output)));
  });
  return {
    output: () => output,
    /** Gives the exit status. */
    async stop(signal: NodeJS.Signals = 'SIGKILL') {
      child.kill(signal);
      return (await child).exitCode;
    },
  };
}
