/** A checkout with its folders, shells and session: all that a build system is handed. */
import { mkdir, realpath } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DbuildProject } from '../../dbuild/model.js';
import type { Sources } from '../../git/sources.js';
import { emptyFolder, isInside, unlessMissing } from '../../support/files.js';
import { BuildFailure } from '../../systems/failure.js';
import type { Session, SessionContext, Upstream } from '../../systems/system.js';
import { copyOut } from '../cache/artifact-files.js';
import type { CacheAccess } from '../cache/cache.js';
import type { PinnedBuild, Supply, Task } from '../executor.js';
import { labelOf } from '../graph/producers.js';
import { buildEnvironment } from '../process/environment.js';
import { SupervisedShell } from '../process/shell.js';
import { givenModules } from '../supplies.js';
import { type Machine, systemOf } from './machine.js';
import { DOWNLOAD_LAYER } from './workspace.js';

export interface SiteSettings extends Pick<Task, 'resolvers' | 'debug'> {
  readonly machine: Machine;
  readonly sources: Sources;
  readonly signal: AbortSignal;
  output(chunk: Uint8Array): void | Promise<void>;
}

export interface Site {
  readonly session: Session;
  readonly context: SessionContext;
  /** Puts the upstream's files where the build finds them. */
  supply(upstream: readonly Supply[], access: CacheAccess): Promise<Upstream>;
  close(): Promise<void>;
}

export function privateFolders(dir: string): { homeDir: string; tempDir: string } {
  return { homeDir: join(dir, 'home'), tempDir: join(dir, 'tmp') };
}

/** A shell for untrusted code, with a private home below `dir`, in the machine's sandbox if it has one. */
export async function untrustedShell(
  dir: string,
  folders: { writable: readonly string[]; readable: readonly string[] },
  { machine, signal, output }: Pick<SiteSettings, 'machine' | 'signal' | 'output'>,
): Promise<SupervisedShell> {
  const { host, sandbox } = machine;
  const own = privateFolders(dir);
  const writable = [...folders.writable, own.homeDir, own.tempDir];
  for (const folder of [...writable, host.toolsDir, host.downloadsDir]) await mkdir(folder, { recursive: true });
  const downloads = { shared: host.downloadsDir, layer: join(dir, DOWNLOAD_LAYER) };
  const view = { writable, downloads, secret: [machine.home, host.userHome] };
  const shown = [host.toolsDir, ...folders.readable];
  return new SupervisedShell({
    ...{ env: buildEnvironment(host.env, own), signal, output },
    confine: sandbox && ((call, tools) => sandbox.confine(call, { ...view, readable: [...shown, ...tools] })),
  });
}

async function projectDirOf({ extra }: PinnedBuild, checkoutDir: string): Promise<string> {
  const directory = typeof extra.directory === 'string' ? extra.directory : '';
  const real = await unlessMissing(realpath(join(checkoutDir, directory)));
  if (real !== undefined && isInside(checkoutDir, real)) return real;
  throw new BuildFailure({
    phase: 'extract',
    summary: `extra.directory: the repository has no folder "${directory}".`,
  });
}

/** The checkout is named like the project, as a person's clone is, since builds take names from their folder. */
export async function openSite(
  project: PinnedBuild,
  dir: string,
  settings: SiteSettings,
  checkoutDir: string = join(dir, 'checkout', labelOf(project).replace(/[^\w.-]|^\./g, '-')),
): Promise<Site> {
  const { machine, sources, signal, resolvers, debug, output } = settings;
  const { host, cache } = machine;
  if (project.source) await sources.checkout(project.source, checkoutDir, signal);
  const folders = { scratchDir: join(dir, 'scratch'), outputDir: join(dir, 'out') };
  const [upstreamDir, partsDir] = [join(dir, 'upstream'), join(dir, 'parts')];
  await mkdir(upstreamDir, { recursive: true });
  const writable = [checkoutDir, ...Object.values(folders)];
  const shell = await untrustedShell(dir, { writable, readable: [upstreamDir, partsDir] }, settings);
  const trustedEnv = buildEnvironment(host.env, { homeDir: host.userHome, tempDir: tmpdir() });
  const trustedShell = new SupervisedShell({ env: trustedEnv, signal, output });
  const parts: Site[] = [];
  let partsOpened = 0;
  const context: SessionContext = {
    ...{ project, host, checkoutDir, upstreamDir, ...folders, resolvers, debug, shell, trustedShell, signal },
    projectDir: await projectDirOf(project, checkoutDir),
    // A log that cannot be written also fails the next process, which reports it.
    log: (line) => void (async () => output(Buffer.from(`${line}\n`)))().catch(() => undefined),
    async openPart({ name }: DbuildProject) {
      const pinned = project.parts.find((part) => part.name === name);
      if (!pinned) throw new Error(`${project.name} has no part ${name}.`);
      const part = await openSite(pinned, join(partsDir, String(++partsOpened)), settings);
      parts.push(part);
      return part;
    },
  };
  const session = systemOf(machine, project).open(context);
  return {
    session,
    context,
    async supply(upstream, access) {
      await emptyFolder(upstreamDir);
      const given = [...givenModules(upstream).values()];
      for (const { module } of given) await copyOut(cache, module, upstreamDir, access);
      return given.map(({ module, levels }) => ({ ...module, files: module.files.map(({ path }) => path), levels }));
    },
    async close() {
      // Whatever the session fails to stop, the shells kill.
      if (!signal.aborted) await session.close().catch(() => undefined);
      await Promise.all([shell.close(), trustedShell.close(), ...parts.map((part) => part.close())]);
    },
  };
}
