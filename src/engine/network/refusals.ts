/** What one build was refused, in words for its log and its row. */
import { readFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import { codeOf, messageOf } from '../../support/errors.js';
import { listed } from '../../support/words.js';
import { addressKind, authorityOf, type Endpoint } from './addresses.js';
import { Refusal } from './policy.js';
import { WrongChecksum } from './transfer.js';

type Reason = Refusal['why'] | 'other-port' | 'no-login' | 'wrong-login' | 'checksum' | 'certificate';

const OPEN = 'Set "network: open" in the community file to allow that.';
const OR_REGISTRY = 'If it is a registry, the operator can name it in DBUILD_VALIDATOR_LOGINS.';
const refused =
  (why: string) =>
  (targets: string): string =>
    `The sandbox refused ${targets}: ${why}`;
const PRIVATE = refused(`the address is not public. ${OPEN} ${OR_REGISTRY}`);
const MACHINE = refused(`a build does not reach the machine that it runs on. ${OPEN} ${OR_REGISTRY}`);
const WORDS: Readonly<Record<Reason, (targets: string) => string>> = {
  ...{ loopback: MACHINE, machine: MACHINE, private: PRIVATE, 'link-local': PRIVATE },
  'no-registry': refused('only reads from registries are allowed. Set "network: public" to allow more.'),
  'other-port': refused(`public hosts are reached by name, on ports 22, 80 and 443. ${OPEN} ${OR_REGISTRY}`),
  'no-login': (targets) => `${targets} asks for a login. The operator can give one in DBUILD_VALIDATOR_LOGINS.`,
  'wrong-login': (targets) => `${targets} refused the login that DBUILD_VALIDATOR_LOGINS has for it.`,
  certificate: (targets) =>
    `The certificate of ${targets} is not trusted. If it is your own, name its authority in NODE_EXTRA_CA_CERTS.`,
  checksum: (targets) => `${targets} does not match its registry’s checksum, so it was not handed on.`,
};

const ENDPOINT = /\b(\d{1,3}(?:\.\d{1,3}){3})(?::|['"]?,? (?:on )?port[ =:]+)(\d{2,5})\b/g;
const NO_CONNECTION = /refused|unreachable|ENETUNREACH|(?:failed to|could ?n.?t|cannot|unable to) connect/i;
const MOST_TARGETS = 50;
const MOST_ENDPOINTS = 1000;

async function machinePorts(): Promise<Set<number>> {
  const tables = await Promise.all(
    ['tcp', 'tcp6'].map((name) => readFile(`/proc/net/${name}`, 'utf8').catch(() => '')),
  );
  const listening = tables.join('').matchAll(/^ *\d+: \w+:(\w{4}) \w+:\w{4} 0A /gm);
  return new Set([...listening].map(([, hex = '']) => Number.parseInt(hex, 16)));
}

export class Refusals {
  private readonly targets = new Map<string, Reason>();
  private readonly unanswered = new Map<string, Endpoint>();

  constructor(private readonly log: (line: string) => void) {}

  /** Gives the error in words. `quiet`: the build has stopped listening, which is the error. */
  record(error: unknown, target: string, quiet = false): string {
    if (error instanceof Refusal) return this.add(error.target, error.why);
    if (error instanceof WrongChecksum) return this.add(target, 'checksum');
    if (/CERT|UNABLE_TO_VERIFY/.test(codeOf(error) ?? ''))
      return this.add(URL.canParse(target) ? new URL(target).origin : target, 'certificate');
    const words = `The gateway could not get ${target}: ${messageOf(error) || codeOf(error)}.`;
    if (!quiet) this.log(words);
    return words;
  }

  answered({ origin }: URL, status: number, withLogin: boolean): void {
    if (status === 401 || (status === 403 && withLogin)) this.add(origin, withLogin ? 'wrong-login' : 'no-login');
  }

  /** A connection that failed within the build's network, and so never came to the gateway. */
  readonly failed = (endpoint: Endpoint): void => {
    if (this.unanswered.size < MOST_ENDPOINTS) this.unanswered.set(authorityOf(endpoint), endpoint);
  };

  /** To a bare address, no packet is even sent, so only the build's output names it. */
  watch(line: string): void {
    if (!NO_CONNECTION.test(line)) return;
    for (const [, host = '', port] of line.matchAll(ENDPOINT)) {
      if (isIP(host)) this.failed({ host, port: Number(port) });
    }
  }

  /** For a build that failed. `nameOf` gives the host that an address of the sandbox stands for. */
  async notes(nameOf: (address: string) => string | undefined): Promise<string[]> {
    const ports = await machinePorts();
    const found = new Map(this.targets);
    for (const { host, port } of this.unanswered.values()) {
      const name = nameOf(host);
      const kind = name ? 'public' : addressKind(host, []);
      // Where the machine has no server either, the sandbox made no difference.
      if (kind === 'loopback' && !ports.has(port)) continue;
      found.set(authorityOf({ host: name ?? host, port }), kind === 'public' ? 'other-port' : kind);
    }
    const byWords = new Map<(targets: string) => string, string[]>();
    for (const [target, reason] of found) byWords.set(WORDS[reason], [...(byWords.get(WORDS[reason]) ?? []), target]);
    return [...byWords].map(([words, targets]) => words(listed(targets, 3)));
  }

  private add(target: string, reason: Reason): string {
    const shown = target.slice(0, 200);
    const words = WORDS[reason](shown);
    if (this.targets.has(shown) || this.targets.size >= MOST_TARGETS) return words;
    this.targets.set(shown, reason);
    this.log(words);
    return words;
  }
}
