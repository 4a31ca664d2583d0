/** The shells of one build, in the machine's sandbox and behind its gateway if it has them. */
import { mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isInside } from '../../support/files.js';
import type { Reach } from '../../support/reach.js';
import type { Shell } from '../../systems/shell.js';
import type { Task } from '../executor.js';
import type { BuildNetwork } from '../network/build-network.js';
import { buildEnvironment } from '../process/environment.js';
import { type ShellSettings, SupervisedShell } from '../process/shell.js';
import type { Machine } from './machine.js';
import { DOWNLOAD_LAYER } from './workspace.js';

export interface ShellServices extends Pick<Task, 'resolvers' | 'network'>, Pick<ShellSettings, 'signal' | 'output'> {
  readonly machine: Machine;
}

export interface BuildShell {
  readonly shell: Shell;
  /** Opens the network ahead of the first process, which hears of any failure. */
  connect(): void;
  /** It has neither a process nor a network. */
  isIdle(): boolean;
  /** What the build's network had to do with a failure. */
  notes(): Promise<string[]>;
  close(): Promise<void>;
}

export function privateFolders(dir: string): { homeDir: string; tempDir: string } {
  return { homeDir: join(dir, 'home'), tempDir: join(dir, 'tmp') };
}

export function logLine({ output }: Pick<ShellSettings, 'output'>, line: string): void {
  // A log that cannot be written also fails the next process, which reports it.
  void (async () => output(Buffer.from(`${line}\n`)))().catch(() => undefined);
}

/** A shell whose network is opened by its first process. Without `reach`, it has the machine's. */
function networked(
  settings: ShellServices,
  request: { dir: string; reach: Reach | undefined },
  shellWith: (network: () => Promise<BuildNetwork | undefined>) => Pick<ShellSettings, 'env' | 'confine'>,
): BuildShell {
  const { machine, resolvers, network: wish, signal, output } = settings;
  const { dir, reach } = request;
  let opening: Promise<BuildNetwork> | undefined;
  let closed = false;
  let opened: BuildNetwork | undefined;
  const network = async (): Promise<BuildNetwork | undefined> => {
    if (!reach) return undefined;
    // A session that was stopped may still ask for a process, and nothing would close its network.
    if (closed) throw new Error('The build has ended.');
    opening ??= machine.gateway.open({
      dir,
      reach,
      repo: wish?.repo,
      resolvers,
      log: (line) => logLine(settings, line),
    });
    opened = await opening;
    return opened;
  };
  const shell = new SupervisedShell({ ...shellWith(network), signal, output, watch: (line) => opened?.watch(line) });
  return {
    shell,
    connect: () => void network().catch(() => undefined),
    isIdle: () => shell.isIdle && !opening,
    notes: async () => opened?.notes() ?? [],
    async close(): Promise<void> {
      closed = true;
      await shell.close();
      (await opening?.catch(() => undefined))?.close();
    },
  };
}

export function ownReach({ machine, network }: ShellServices): Reach | undefined {
  const reach = machine.gateway.reachFor(network);
  return machine.sandbox && reach !== 'open' ? reach : undefined;
}

/** For untrusted code, with a private home below `dir`. */
export async function untrustedShell(
  dir: string,
  folders: { writable: readonly string[]; readable: readonly string[] },
  settings: ShellServices,
): Promise<BuildShell> {
  const { host, sandbox, home, gateway } = settings.machine;
  const own = privateFolders(dir);
  const writable = [...folders.writable, own.homeDir, own.tempDir];
  for (const folder of [...writable, host.toolsDir, host.downloadsDir]) mkdirSync(folder, { recursive: true });
  const downloads = { shared: host.downloadsDir, layer: join(dir, DOWNLOAD_LAYER) };
  const view = { writable, downloads, secret: [home, host.userHome, gateway.store.dir] };
  return networked(settings, { dir: join(dir, 'network'), reach: ownReach(settings) }, (open) => ({
    env: buildEnvironment(host.env, own),
    confine:
      sandbox &&
      (async (call, { readable: tools = [], env }) => {
        const network = await open();
        const readable = [host.toolsDir, ...folders.readable, ...tools, ...(network ? [network.dir] : [])];
        // Nothing is mounted where the build could swap a link in.
        const replaced = await network?.replacements(
          tools.filter((path) => !writable.some((its) => isInside(its, path))),
        );
        const confined = await sandbox.confine(call, { ...view, readable, replaced, env });
        return network?.enter(confined) ?? confined;
      }),
  }));
}

/** For preparing our own tools. It sees the whole machine, and uses the gateway for its store and its logins. */
export function trustedShell(dir: string, settings: ShellServices): BuildShell {
  const { host } = settings.machine;
  const request = { dir: join(dir, 'tools-network'), reach: ownReach(settings) && ('open' as const) };
  return networked({ ...settings, resolvers: [] }, request, (open) => ({
    env: buildEnvironment(host.env, { homeDir: host.userHome, tempDir: tmpdir() }),
    async confine(call, { readable = [], env }) {
      return (await open())?.enterUnconfined({ ...call, env }, readable) ?? { ...call, env };
    },
  }));
}
