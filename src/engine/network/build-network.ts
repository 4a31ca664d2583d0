/** One build's own network, and what its processes must be given to use it. */
import { mkdir, readFile, realpath, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { Env } from '../../support/env.js';
import { PROXY_VARIABLE } from '../process/environment.js';
import type { Invocation } from '../process/shell.js';
import { Doors, NAME_SERVER } from './doors.js';
import type { Services } from './exchange.js';
import { Front } from './front.js';
import type { Namespace } from './namespace.js';
import type { Trust } from './trust.js';

/** Of the machine's hosts file, only what leads to the loopback still holds, and not for a registry. */
async function hostsFile(served: readonly string[]): Promise<string> {
  const text = await readFile('/etc/hosts', 'utf8').catch(() => '');
  const kept = [...text.matchAll(/^\s*(127\.[\d.]+|::1)[ \t]+([^#\n]+)/gm)].flatMap(([, address, names = '']) => {
    const own = names.split(/\s+/).filter((name) => name === 'localhost' || (name && !served.includes(name)));
    return own.map((name) => `${address} ${name}`);
  });
  const machine = served.includes(hostname()) ? [] : [`127.0.0.1 ${hostname()}`];
  return [...new Set(['127.0.0.1 localhost', ...kept, ...machine]), ''].join('\n');
}

/** The gateway adds the password. */
function proxyVariables(env: Env): Record<string, string> {
  const named = Object.entries(env).filter(([name, value]) => PROXY_VARIABLE.test(name) && value?.includes('@'));
  return Object.fromEntries(named.map(([name, value = '']) => [name, value.replace(/^(\w+:\/\/)?.*@/, '$1')]));
}

export class BuildNetwork {
  private readonly copies = new Map<string, Promise<string | undefined>>();

  private constructor(
    /** Holds the files that `variables` name. */
    readonly dir: string,
    private readonly variables: Readonly<Record<string, string>>,
    private readonly settings: Readonly<Record<string, string>>,
    private readonly parts: { namespace: Namespace; front: Front; doors: Doors; trust: Trust; services: Services },
  ) {}

  static async open(dir: string, opening: Promise<Namespace>, services: Services, trust: Trust): Promise<BuildNetwork> {
    await mkdir(dir, { recursive: true });
    const contents = {
      hosts: await hostsFile(services.policy.served.map(({ host }) => host)),
      'resolv.conf': `nameserver ${NAME_SERVER}\noptions timeout:30 attempts:1\n`,
      'nsswitch.conf': 'passwd: files\ngroup: files\nhosts: files dns\n',
    };
    const settings: Record<string, string> = {};
    for (const [name, content] of Object.entries(contents)) {
      await writeFile(join(dir, name), content);
      settings[`/etc/${name}`] = join(dir, name);
    }
    const variables = { ...(await trust.variables(dir)), ...proxyVariables(services.env) };
    const namespace = await opening;
    const front = new Front(services, trust.authority);
    const doors = new Doors(namespace, front, services);
    const network = new BuildNetwork(dir, variables, settings, { namespace, front, doors, trust, services });
    await Promise.all([doors.open(), namespace.watchRefused(services.refusals.failed)]).catch((error) => {
      network.close();
      throw error;
    });
    return network;
  }

  /** The machine's files that a process must see in another form, by their paths. `tools` are its readable folders. */
  async replacements(tools: readonly string[]): Promise<Record<string, string>> {
    const { trust } = this.parts;
    const replaced = { ...this.settings };
    for (const file of await trust.filesFor(tools)) {
      const copying = this.copies.get(file) ?? trust.copyOf(file, this.dir);
      this.copies.set(file, copying);
      const copy = await copying;
      if (copy) replaced[file] = copy;
    }
    return replaced;
  }

  enter(invocation: Invocation): Invocation {
    return this.parts.namespace.enter({ ...invocation, env: { ...invocation.env, ...this.variables } });
  }

  /** For a process outside the sandbox. */
  async enterUnconfined(invocation: Invocation, tools: readonly string[]): Promise<Invocation> {
    const replaced: Record<string, string> = {};
    for (const [path, other] of Object.entries(await this.replacements(tools))) {
      const real = await realpath(path).catch(() => undefined);
      if (real) replaced[real] = other;
    }
    return this.enter(this.parts.namespace.disguise(invocation, replaced));
  }

  watch(line: string): void {
    this.parts.services.refusals.watch(line);
  }

  /** What the network had to do with a failure. */
  notes(): Promise<string[]> {
    return this.parts.services.refusals.notes(this.parts.doors.nameOf);
  }

  close(): void {
    this.parts.namespace.close();
    this.parts.front.close();
  }
}
