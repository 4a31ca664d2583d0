import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { scratch } from './scratch.js';
import { ROOT } from './tools.js';

/** Node's flags that keep a process of the product on loopback. */
export const GUARD = ['--import', pathToFileURL(join(ROOT, 'test/support/loopback-only.mjs')).href];

/** Node's arguments that start a program of ours: compiled under Vitest, and from source in the benchmarks. */
function entry(name: string, source: string) {
  const compiled = process.env.TEST_COMPILED;
  if (compiled) return [join(compiled, `${name}.mjs`)];
  return ['--import', pathToFileURL(join(ROOT, 'node_modules/tsx/dist/loader.mjs')).href, join(ROOT, source)];
}

export const COMMAND = entry('command', 'src/cli/main.ts');
export const DEMO = entry('demo', 'demo/main.ts');

/** The developer's environment without what would point a test at real services. */
export function cleanEnv(extra: Record<string, string | undefined> = {}) {
  const foreign = /^(GITHUB_|GH_|INPUT_|AWS_|REDIS_URL$|DBUILD_VALIDATOR_(HOME|CACHE)$|npm_(?!config_registry))/;
  return { ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !foreign.test(name))), ...extra };
}

/** Runs the command as a process, with a home of its own unless one is given. It never rejects. */
export function cli(args: string[], options: { cwd?: string; home?: string; env?: Record<string, string> } = {}) {
  return execa(process.execPath, [...GUARD, ...COMMAND, ...args], {
    cwd: options.cwd ?? scratch(),
    env: cleanEnv({ DBUILD_VALIDATOR_HOME: options.home ?? scratch(), ...options.env }),
    extendEnv: false,
    reject: false,
    stdin: 'ignore',
  });
}
