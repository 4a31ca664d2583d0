/** A network namespace with only a loopback, whose listening sockets this process serves. */
import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket as UdpSocket } from 'node:dgram';
import { existsSync } from 'node:fs';
import type { Server } from 'node:net';
import { createInterface } from 'node:readline';
import { execa } from 'execa';
import type { Env } from '../../support/env.js';
import { MachineError, messageOf } from '../../support/errors.js';
import { findProgram } from '../../support/files.js';
import { resourcePath } from '../../support/package.js';
import type { Invocation } from '../process/shell.js';
import type { Endpoint } from './addresses.js';

interface Reply {
  readonly id: number;
  readonly pid?: number;
  readonly error?: string;
}

const HOLDER = [
  ...['--die-with-parent', '--new-session', '--dev-bind', '/', '/', '--unshare-user', '--unshare-net'],
  ...['--uid', '0', '--gid', '0', '--cap-drop', 'ALL', '--cap-add', 'CAP_NET_BIND_SERVICE'],
];
const OR_SHARE = 'Or let builds share the machine’s network, with "network: open" in the community file.';

async function program(name: string, debianPackage: string, env: Env): Promise<string> {
  const found = await findProgram(name, { PATH: `${env.PATH}:/usr/sbin:/sbin:/usr/bin` });
  if (found) return found;
  throw new MachineError(`A build’s own network needs the program ${name}, which is not on the PATH.`, {
    remedy: `Install the package "${debianPackage}". ${OR_SHARE}`,
  });
}

export class Namespace {
  private readonly waiting = new Map<number, (reply: Reply, handle?: unknown) => void>();
  private readonly sockets: (Server | UdpSocket)[] = [];
  private lastId = 0;
  private pid = 0;
  private failure?: string;
  private watcher?: ChildProcess;

  private constructor(
    private readonly holder: ChildProcess,
    private readonly programs: { readonly bwrap: string; readonly nsenter: string },
    private readonly env: Env,
  ) {
    let said = '';
    const fail = (why: string): void => {
      this.failure ??= why;
      for (const [id, answer] of this.waiting) answer({ id, error: why });
    };
    holder.stderr?.on('data', (chunk) => (said = `${said}${chunk}`.slice(0, 500)));
    holder.on('message', (reply: Reply, handle) => this.waiting.get(reply.id)?.(reply, handle));
    holder.on('error', (error) => fail(error.message));
    holder.on('close', () => fail(said.trim() || 'its process has ended'));
  }

  static async open(env: Env): Promise<Namespace> {
    const [bwrap, nsenter] = [await program('bwrap', 'bubblewrap', env), await program('nsenter', 'util-linux', env)];
    const args = [...HOLDER, '--', process.execPath, resourcePath('network-holder.cjs')];
    const holder = spawn(bwrap, args, {
      cwd: '/',
      env: {},
      detached: true,
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    const namespace = new Namespace(holder, { bwrap, nsenter }, env);
    try {
      namespace.pid = (await namespace.reply(0)).pid ?? 0;
      await namespace.run('/bin/sh', ['-c', ':']);
      return namespace;
    } catch (cause) {
      namespace.close();
      throw new MachineError(`This machine cannot give a build its own network: ${messageOf(cause)}`, {
        remedy: `Allow unprivileged network namespaces, as docs/network.md shows for Ubuntu and Docker. ${OR_SHARE}`,
        cause,
      });
    }
  }

  /** The same call, made within the namespace. */
  enter({ command, args, ...rest }: Invocation): Invocation {
    // The number could by now be another process's.
    if (this.failure) throw new MachineError(`The build’s network is gone: ${this.failure}`, { remedy: 'Run again.' });
    const where = ['--target', String(this.pid), '--user', '--net', '--preserve-credentials'];
    return { command: this.programs.nsenter, args: [...where, '--', command, ...args], ...rest };
  }

  /** The call with all of the machine's files, but for those that `replaced` has others for. */
  disguise({ command, args, ...rest }: Invocation, replaced: Readonly<Record<string, string>>): Invocation {
    const identity = ['--unshare-user', '--uid', String(process.getuid?.()), '--gid', String(process.getgid?.())];
    const mounts = Object.entries(replaced).flatMap(([path, other]) => ['--ro-bind', other, path]);
    // It would answer look-ups from the machine's own network.
    const nameCache = existsSync('/run/nscd') ? ['--tmpfs', '/run/nscd'] : [];
    const view = ['--die-with-parent', ...identity, '--dev-bind', '/', '/', ...nameCache, ...mounts];
    return { command: this.programs.bwrap, args: [...view, '--', command, ...args], ...rest };
  }

  listen(address: string, port: number): Promise<Server> {
    return this.socket('tcp', address, port);
  }

  bind(address: string, port: number): Promise<UdpSocket> {
    return this.socket('udp', address, port);
  }

  /** Makes an address outside 127.0.0.0/8 one of the namespace's own. */
  async adopt(address: string): Promise<void> {
    await this.run(await program('ip', 'iproute2', this.env), ['address', 'replace', address, 'dev', 'lo']);
  }

  /** Tells of connections that find nobody listening. Without Perl it does not, which costs only a note. */
  async watchRefused(tell: (endpoint: Endpoint) => void): Promise<void> {
    const perl = await findProgram('perl', { PATH: '/usr/bin:/bin' });
    if (!perl) return;
    const { command, args } = this.enter({ command: perl, args: [resourcePath('refused-connections.pl')], cwd: '/' });
    const watcher = spawn(command, args, { cwd: '/', env: {}, detached: true, stdio: ['pipe', 'pipe', 'ignore'] });
    this.watcher = watcher;
    await new Promise((started) => {
      watcher.on('error', started).on('close', started);
      createInterface(watcher.stdout).on('line', (line) => {
        const [host = '', port] = line.split(' ');
        if (port) tell({ host, port: Number(port) });
        else started(undefined);
      });
    });
  }

  close(): void {
    this.failure ??= 'it was closed';
    for (const socket of this.sockets.splice(0)) socket.close();
    for (const child of [this.holder, this.watcher]) child?.kill('SIGKILL');
  }

  private async run(command: string, args: readonly string[]): Promise<void> {
    const inside = this.enter({ command, args, cwd: '/' });
    const result = await execa(inside.command, inside.args, { env: {}, extendEnv: false, reject: false });
    if (result.failed) throw new MachineError(result.stderr || String(result.shortMessage));
  }

  private async socket<T extends Server | UdpSocket>(kind: string, address: string, port: number): Promise<T> {
    const id = ++this.lastId;
    const replied = this.reply(id);
    this.holder.send({ id, kind, address, port }, () => undefined);
    const socket = (await replied).handle as T;
    (socket as Server).on('error', () => undefined);
    if (this.failure) socket.close();
    else this.sockets.push(socket);
    return socket;
  }

  private reply(id: number): Promise<Reply & { handle?: unknown }> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(new Error(this.failure));
      this.waiting.set(id, (reply, handle) => {
        this.waiting.delete(id);
        if (reply.error) reject(new Error(reply.error));
        else resolve({ ...reply, handle });
      });
    });
  }
}
