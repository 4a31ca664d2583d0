import { mkdir, rename } from 'node:fs/promises';
import { join } from 'node:path';
import semver from 'semver';
import { pickEnv } from '../../support/env.js';
import { exists, regularFileIn, removeTree } from '../../support/files.js';
import { digestOf } from '../../support/hash.js';
import { withLock } from '../../support/lock.js';
import { BuildFailure } from '../failure.js';
import type { SessionContext } from '../system.js';
import type { Program, Wanted } from './choose-manager.js';
import { readProjectFile } from './manifest.js';
import { installedManager, type ManagerPackage, type NodeProgram, readManagerPackage } from './programs.js';
import { userConfigFile } from './registry.js';

export type ManagerKind = 'npm' | 'pnpm' | 'yarn' | 'berry';

export interface Manager extends Pick<ManagerPackage, 'dir' | 'version' | 'script'> {
  readonly kind: ManagerKind;
  readonly program: Program;
}

function toolFailure(summary: string): BuildFailure {
  return new BuildFailure({ phase: 'extract', cause: 'tool', summary });
}

const isBerry = ({ program, fetch }: Wanted): boolean => program === 'yarn' && !semver.intersects(fetch, '<2.0.0-0');

/** The release of Yarn that a project keeps in its repository. */
async function committedYarn(context: SessionContext, wanted: Wanted): Promise<Manager | undefined> {
  const settings = await readProjectFile(context.checkoutDir, join(context.projectDir, '.yarnrc.yml'));
  const path = /^yarnPath: *["']?([^"'\n]+)/m.exec(settings ?? '')?.[1]?.trim();
  const script = path && (await regularFileIn(context.checkoutDir, join(context.projectDir, path)));
  if (!script) return undefined;
  const version = semver.coerce(path)?.version ?? semver.minVersion(wanted.fetch)?.version ?? '4.0.0';
  return { kind: 'berry', program: 'yarn', dir: context.projectDir, version, script };
}

async function fetchManager(context: SessionContext, wanted: Wanted, node: NodeProgram): Promise<ManagerPackage> {
  const { host, trustedShell, signal } = context;
  const name = isBerry(wanted) ? '@yarnpkg/cli-dist' : wanted.program;
  const spec = `${name}@${wanted.fetch}`;
  const folder = join(host.toolsDir, 'npm', `${wanted.program}-${digestOf(spec).slice(0, 12)}`);
  await withLock(folder, signal, async () => {
    if (await exists(folder)) return;
    const npm = await installedManager('npm', host.env);
    if (!npm) throw toolFailure(`npm is not installed, and is needed to fetch ${spec}. Install Node.js with npm.`);
    const partial = `${folder}.partial`;
    await removeTree(partial);
    await mkdir(partial, { recursive: true });
    const flags = ['--ignore-scripts', '--no-audit', '--no-fund', '--no-update-notifier', '--prefix', partial];
    const exit = await trustedShell.run(node.path, [npm.script, 'install', ...flags, spec], {
      cwd: partial,
      env: {
        ...pickEnv(host.env, (key) => /^npm_config_registry$/i.test(key)),
        npm_config_userconfig: userConfigFile(host),
        // Not the cache that builds write to: this package manager will serve every project.
        npm_config_cache: join(partial, 'cache'),
      },
    });
    if (exit.exitCode !== 0) {
      const summary = `${spec} could not be fetched. Install it, or choose another with extra.package-manager.`;
      throw new BuildFailure({ phase: 'extract', cause: 'download', summary, excerpt: exit.tail.join('\n') });
    }
    await removeTree(join(partial, 'cache'));
    await rename(partial, folder);
  });
  const fetched = await readManagerPackage(join(folder, 'node_modules', name), wanted.program);
  if (!fetched)
    throw toolFailure(`${spec} has no program ${wanted.program}. Choose another with extra.package-manager.`);
  return fetched;
}

/** The installed package manager if it fits, else that version from the registry. */
export async function provideManager(context: SessionContext, wanted: Wanted, node: NodeProgram): Promise<Manager> {
  const { program } = wanted;
  const committed = isBerry(wanted) && (await committedYarn(context, wanted));
  if (committed) return committed;
  const installed = await installedManager(program, context.host.env);
  const found =
    installed && semver.satisfies(installed.version, wanted.fits)
      ? installed
      : await fetchManager(context, wanted, node);
  if (program === 'pnpm' && !semver.satisfies(node.version, found.node)) {
    throw toolFailure(
      `pnpm ${found.version} needs Node ${found.node}, and PATH has ${node.version}. Put a newer one first.`,
    );
  }
  return { ...found, program, kind: program === 'yarn' && semver.major(found.version) > 1 ? 'berry' : program };
}
