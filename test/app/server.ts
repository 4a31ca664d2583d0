import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import { COMMAND, cleanEnv, GUARD } from '../support/cli.js';

/** Polls until `look` gives something. The time-out only catches hangs. */
export async function until<T>(look: () => T | Promise<T>, explain: () => string = () => '', timeoutMs = 240_000) {
  for (const end = Date.now() + timeoutMs; Date.now() < end; await sleep(50)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`Gave up waiting for ${look}\n${explain()}`);
}

/** A long-running command of the product, as a process. */
export function spawnCommand(args: string[], env: Record<string, string>, entry = COMMAND) {
  const child = execa(process.execPath, [...GUARD, ...entry, ...args], {
    ...{ env: cleanEnv(env), extendEnv: false, reject: false, buffer: false, stdin: 'ignore', all: true },
    forceKillAfterDelay: 30_000,
  } as const);
  let output = '';
  let ended = false;
  child.all.on('data', (chunk) => {
    output += chunk;
  });
  const exited = child.then(({ exitCode }) => {
    ended = true;
    return exitCode;
  });
  return {
    pid: child.pid!,
    exited,
    output: () => output,
    async printed(text: string) {
      await until(
        () => output.includes(text) || ended,
        () => output,
      );
      if (!output.includes(text)) throw new Error(`The process ended:\n${output}`);
    },
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
}

export async function metric(url: string, name: string) {
  const lines = (await (await fetch(`${url}/metrics`)).text()).split('\n');
  return Number(lines.find((line) => line.startsWith(`${name} `))?.split(' ')[1] ?? 0);
}
