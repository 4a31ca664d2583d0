import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { cleanEnv, cli, DEMO, GUARD } from './cli.js';
import { makeRepo } from './repos.js';
import { type Files, scratch } from './scratch.js';
import { ROOT } from './tools.js';
import { validate } from './validate-projects.js';

interface Pair {
  lib: Files;
  app: Files;
  change?: Files;
  settings?: { lib?: object; app?: object };
  env: Record<string, string>;
  args?: string[];
  file?: object;
}

/** Validates `app` on `lib`, with the change if there is one. */
export async function validatePair({ lib, app, change, settings = {}, env, args = [], file }: Pair) {
  const [upstream, home] = [makeRepo(lib), scratch()];
  if (change) upstream.branch('change', change);
  const projects = [
    { name: 'lib', uri: upstream.dir, ...settings.lib },
    { name: 'app', uri: makeRepo(app).dir, ...settings.app },
  ];
  const run = await validate(projects, {
    home,
    env,
    file,
    args: [...args, ...(change ? ['--pin', 'lib=change'] : [])],
  });
  /** What `checkout` and `start -c dbuild-build` print for `app`. */
  const reproduce = async () => {
    const dir = join(scratch(), 'app');
    const checkout = await cli(['checkout', run.uuid, 'app', dir], { home, env });
    if (checkout.exitCode !== 0) throw new Error(checkout.stderr);
    const options = { env: cleanEnv(env), extendEnv: false, stdin: 'ignore', all: true, reject: false } as const;
    return execa(join(dir, 'start'), ['-c', 'dbuild-build'], options);
  };
  return { ...run, reproduce };
}

export function demo(system: string, env: Record<string, string>) {
  const args = [...GUARD, ...DEMO, system];
  return execa(process.execPath, args, { cwd: ROOT, env: cleanEnv(env), extendEnv: false, reject: false });
}

/** The files below a folder, without git's. */
export function filesIn(dir: string): Files {
  const paths = readdirSync(dir, { recursive: true, encoding: 'utf8' });
  const files = paths.filter((path) => !path.startsWith('.git/') && statSync(join(dir, path)).isFile());
  return Object.fromEntries(files.map((path) => [path, readFileSync(join(dir, path))]));
}
