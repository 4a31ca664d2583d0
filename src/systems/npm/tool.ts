import { mkdir } from 'node:fs/promises';
import { delimiter, dirname, join } from 'node:path';
import { writeFileAtomically } from '../../support/files.js';
import { pluginPath } from '../../support/package.js';
import { shellWords } from '../../support/words.js';
import { RecentLines } from '../recent-lines.js';
import { writeScript } from '../script.js';
import type { SessionContext } from '../system.js';
import type { Wanted } from './choose-manager.js';
import { DIALECTS, type Dialect } from './dialects.js';
import { type Manager, provideManager } from './manager.js';
import { findNode, installedManager } from './programs.js';
import { npmrcOf, registrySettings, yarnrcOf } from './registry.js';

/** A command line and where it runs. */
export interface Step {
  readonly cwd: string;
  readonly command: readonly [string, ...string[]];
  readonly env?: Readonly<Record<string, string>>;
}

export interface Output {
  readonly exitCode: number;
  /** Only with `capture`. */
  readonly stdout: string;
  readonly lines: readonly string[];
}

/** The project's package manager, ready to run. */
export interface Tool {
  readonly manager: Manager;
  readonly dialect: Dialect;
  /** First on `PATH`. It holds `node` and the package manager, so that scripts find the same ones. */
  readonly binDir: string;
  readonly env: Readonly<Record<string, string>>;
  step(cwd: string, args: readonly string[]): Step;
  /** The same with npm, whichever manager the project uses. */
  npmStep(cwd: string, args: readonly string[]): Step;
  run(step: Step, options?: { readonly capture: boolean }): Promise<Output>;
}

/** A replayed task would report on the release, since task runners do not see that upstream changed. */
const NO_TASK_CACHES = {
  TURBO_FORCE: 'true',
  TURBO_TELEMETRY_DISABLED: '1',
  NX_SKIP_NX_CACHE: 'true',
  NX_DAEMON: 'false',
  NX_NO_CLOUD: 'true',
  WIREIT_CACHE: 'none',
};

export async function prepareTool(context: SessionContext, wanted: Wanted): Promise<Tool> {
  const { host, scratchDir, projectDir } = context;
  const node = await findNode(host.env);
  const manager = await provideManager(context, wanted, node);
  const dialect = DIALECTS[manager.kind];
  const settings = await registrySettings(host);
  const binDir = join(scratchDir, 'bin');
  const home = join(scratchDir, 'npm-home');
  const launcher = join(binDir, manager.program);
  await writeScript(launcher, [`exec ${shellWords([node.path, manager.script])} "$@"`]);
  await writeScript(join(binDir, 'node'), [`exec ${shellWords([node.path])} "$@"`]);
  await writeFileAtomically(join(home, '.npmrc'), npmrcOf(settings));
  if (manager.kind === 'berry')
    await writeFileAtomically(join(home, '.yarnrc.yml'), yarnrcOf(settings, Number.parseInt(manager.version, 10)));
  if (manager.kind === 'yarn') {
    const registry = settings.registry ? `registry ${JSON.stringify(settings.registry)}\n` : '';
    await writeFileAtomically(join(home, '.yarnrc'), registry);
    await mkdir(join(host.downloadsDir, 'yarn'), { recursive: true });
  }
  const env = {
    PATH: [binDir, join(projectDir, 'node_modules', '.bin'), host.env.PATH].filter(Boolean).join(delimiter),
    HOME: home,
    HUSKY: '0',
    npm_config_cache: join(host.downloadsDir, 'npm'),
    npm_config_logs_max: '0',
    npm_config_prefix: join(home, 'global'),
    npm_config_audit: 'false',
    npm_config_fund: 'false',
    npm_config_update_notifier: 'false',
    ...NO_TASK_CACHES,
    ...dialect.env(host.downloadsDir),
  };
  const npm = await installedManager('npm', host.env);
  const readable = [dirname(node.path), manager.dir, npm?.dir, pluginPath('npm'), settings.cafile, settings.nodedir];
  // The native pnpm may lie beside its package.
  if (manager.kind === 'pnpm') readable.push(join(dirname(manager.dir), '@pnpm'));
  context.log(`Using ${manager.program} ${manager.version} on Node ${node.version}.`);
  return {
    manager,
    dialect,
    binDir,
    env,
    step: (cwd, args) => ({ cwd, command: [launcher, ...args] }),
    npmStep: (cwd, args) => ({ cwd, command: npm ? [node.path, npm.script, ...args] : ['npm', ...args] }),
    async run({ cwd, command: [program, ...args], env: own }, options) {
      const recent = new RecentLines();
      const { exitCode, stdout } = await context.shell.run(program, args, {
        cwd,
        env: { ...env, ...own },
        readable: readable.filter((path) => path !== undefined),
        ...options,
        onLine: recent.add,
      });
      return { exitCode, stdout, lines: recent.lines };
    },
  };
}
