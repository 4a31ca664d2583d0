import { join } from 'node:path';
import semver from 'semver';
import type { SessionContext } from '../system.js';
import type { NpmExtra } from './keys.js';
import { definitionFailure, type Manifest, readProjectFile } from './manifest.js';

export type Program = 'npm' | 'pnpm' | 'yarn';

export interface Wanted {
  readonly program: Program;
  /** The installed versions that will do. */
  readonly fits: string;
  /** The version or range to fetch otherwise. */
  readonly fetch: string;
}

/** The major version that writes a lockfile's format, by the format's own major version. */
const PNPM_OF_LOCKFILE: Readonly<Record<string, string>> = { 5: '7', 6: '8' };
const YARN_OF_LOCKFILE: Readonly<Record<string, string>> = { 4: '2', 5: '3', 6: '3' };

function declared(text: string, source: string): Wanted {
  const [, program, version = '*'] = /^(npm|pnpm|yarn)(?:@([^+]+)(?:\+.*)?)?$/.exec(text) ?? [];
  const range = semver.valid(version) ?? semver.validRange(version);
  if (!program || !range) {
    throw definitionFailure(
      `${source} is ${JSON.stringify(text)}, but only versions of npm, pnpm and yarn are known. Choose one with extra.package-manager, such as pnpm@10.`,
    );
  }
  // pnpm and Yarn insist on the version that is named; npm does not.
  const fits = program === 'npm' && semver.valid(range) ? String(semver.major(range)) : range;
  return { program: program as Program, fits, fetch: range };
}

function fromDevEngines(manifest: Manifest): string | undefined {
  const engines = manifest.devEngines as { packageManager?: unknown } | undefined;
  const [first] = [engines?.packageManager].flat() as ({ name?: string; version?: string } | undefined)[];
  return first?.name && [first.name, first.version].filter(Boolean).join('@');
}

export async function chooseManager(context: SessionContext, extra: NpmExtra, root: Manifest): Promise<Wanted> {
  if (extra['package-manager']) return declared(extra['package-manager'], 'extra.package-manager');
  if (root.packageManager) return declared(root.packageManager, 'packageManager in package.json');
  const engine = fromDevEngines(root);
  if (engine) return declared(engine, 'devEngines.packageManager in package.json');

  const read = (name: string): Promise<string | undefined> =>
    readProjectFile(context.checkoutDir, join(context.projectDir, name));
  const pnpmLock = await read('pnpm-lock.yaml');
  if (pnpmLock !== undefined || (await read('pnpm-workspace.yaml')) !== undefined) {
    const old = PNPM_OF_LOCKFILE[/^lockfileVersion: '?(\d+)/m.exec(pnpmLock ?? '')?.[1] ?? ''];
    return { program: 'pnpm', fits: old ?? '>=9', fetch: old ?? '10' };
  }
  const yarnLock = await read('yarn.lock');
  const berryFormat = /^__metadata:\n\s+version: (\d+)/m.exec(yarnLock ?? '')?.[1];
  if (berryFormat || (await read('.yarnrc.yml')) !== undefined) {
    const major = YARN_OF_LOCKFILE[berryFormat ?? ''] ?? '4';
    return { program: 'yarn', fits: major, fetch: major };
  }
  return yarnLock === undefined
    ? { program: 'npm', fits: '>=7', fetch: '10' }
    : { program: 'yarn', fits: '1', fetch: '1' };
}
