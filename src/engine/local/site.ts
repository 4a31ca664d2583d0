/** A checkout with its folders, shells and session: all that a build system is handed. */
import { join } from 'node:path';
import type { DbuildProject } from '../../dbuild/model.js';
import type { Sources } from '../../git/sources.js';
import { isInside, realPathOf } from '../../support/files.js';
import { BuildFailure } from '../../systems/failure.js';
import type { Session, SessionContext, Upstream } from '../../systems/system.js';
import type { CacheAccess } from '../cache/cache.js';
import type { PinnedBuild, Supply, Task } from '../executor.js';
import { labelOf } from '../graph/producers.js';
import { givenModules } from '../supplies.js';
import { systemOf } from './machine.js';
import { type BuildShell, logLine, ownReach, type ShellServices, trustedShell, untrustedShell } from './shells.js';
import { type Reuse, UpstreamFolder } from './upstream-folder.js';

export interface SiteSettings extends ShellServices, Pick<Task, 'debug'> {
  readonly sources: Sources;
  readonly reuse?: Reuse;
}

export interface Site {
  readonly session: Session;
  readonly context: SessionContext;
  /** Puts the upstream's files where the build finds them. */
  supply(upstream: readonly Supply[], access: CacheAccess): Promise<Upstream>;
  /** Nothing runs for it, so it holds no memory to speak of. */
  isIdle(): boolean;
  /** After a pass, its copy of the upstream may serve another build. */
  close(passed?: boolean): Promise<void>;
}

async function projectDirOf({ extra }: PinnedBuild, checkoutDir: string): Promise<string> {
  const directory = typeof extra.directory === 'string' ? extra.directory : '';
  const real = await realPathOf(join(checkoutDir, directory));
  if (real !== undefined && isInside(checkoutDir, real)) return real;
  throw new BuildFailure({
    phase: 'extract',
    summary: `extra.directory: the repository has no folder "${directory}".`,
  });
}

/** Each failure of the session also says what the sandbox had refused. */
function explained(session: Session, shells: readonly BuildShell[]): Session {
  const explain = async (error: unknown): Promise<never> => {
    if (!(error instanceof BuildFailure)) throw error;
    const notes = (await Promise.all(shells.map((shell) => shell.notes()))).flat();
    if (notes.length === 0) throw error;
    throw new BuildFailure({ ...error.details, notes: [...notes, ...(error.details.notes ?? [])] });
  };
  return {
    warmUp: session.warmUp?.bind(session),
    extract: (upstream) => session.extract(upstream).catch(explain),
    resolve: (request) => session.resolve(request).catch(explain),
    hasBuilt: session.hasBuilt?.bind(session),
    publish: () => session.publish().catch(explain),
    test: (request) => session.test(request).catch(explain),
    launch: () => session.launch(),
    close: () => session.close(),
  };
}

/** The checkout is named like the project, as a person's clone is, since builds take names from their folder. */
export async function openSite(
  project: PinnedBuild,
  dir: string,
  settings: SiteSettings,
  checkoutDir: string = join(dir, 'checkout', labelOf(project).replace(/[^\w.-]|^\./g, '-')),
): Promise<Site> {
  const { machine, sources, signal, resolvers, debug } = settings;
  const { host, cache } = machine;
  if (ownReach(settings)) machine.gateway.getReady();
  if (project.source) await sources.checkout(project.source, checkoutDir, signal);
  const folders = { scratchDir: join(dir, 'scratch'), outputDir: join(dir, 'out') };
  const [upstreamDir, partsDir] = [join(dir, 'upstream'), join(dir, 'parts')];
  const upstreamFolder = new UpstreamFolder(upstreamDir, cache, settings.reuse);
  const writable = [checkoutDir, ...Object.values(folders)];
  const untrusted = await untrustedShell(dir, { writable, readable: [upstreamDir, partsDir] }, settings);
  const trusted = trustedShell(dir, settings);
  const parts: Site[] = [];
  let partsOpened = 0;
  const context: SessionContext = {
    ...{ project, host, checkoutDir, upstreamDir, ...folders, resolvers, debug, signal },
    ...{ shell: untrusted.shell, trustedShell: trusted.shell },
    projectDir: await projectDirOf(project, checkoutDir),
    log: (line) => logLine(settings, line),
    async openPart({ name }: DbuildProject) {
      const pinned = project.parts.find((part) => part.name === name);
      if (!pinned) throw new Error(`${project.name} has no part ${name}.`);
      const part = await openSite(pinned, join(partsDir, String(++partsOpened)), { ...settings, reuse: undefined });
      parts.push(part);
      return part;
    },
  };
  const session = explained(systemOf(machine, project).open(context), [untrusted, trusted]);
  untrusted.connect();
  return {
    session,
    context,
    async supply(upstream, access) {
      const given = [...givenModules(upstream).values()];
      await upstreamFolder.fill(
        given.map(({ module }) => module),
        access,
      );
      return given.map(({ handed }) => handed);
    },
    isIdle: () => [untrusted, trusted, ...parts].every((one) => one.isIdle()),
    async close(passed) {
      // Whatever the session fails to stop, the shells kill.
      if (!signal.aborted) await session.close().catch(() => undefined);
      await Promise.all([untrusted.close(), trusted.close(), ...parts.map((part) => part.close())]);
      if (passed && !signal.aborted) await upstreamFolder.passOn().catch(() => undefined);
    },
  };
}
