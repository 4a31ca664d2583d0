/** What one build was refused, in words for its log and its row. */
import { readFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import { codeOf, messageOf } from '../../support/errors.js';
import { listed } from '../../support/words.js';
import { type AddressKind, addressKind } from './addresses.js';
import { Refusal } from './policy.js';
import { WrongChecksum } from './transfer.js';

type Reason = Refusal['why'] | 'other-port' | 'no-login' | 'wrong-login' | 'checksum';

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
  checksum: (targets) => `${targets} does not match its registry’s checksum, so it was not handed on.`,
};
const UNNAMED = `It tried to connect where nothing listens. In the sandbox, localhost is the build’s own. If it needs a service of the machine, set "network: open" in the community file.`;

const ENDPOINT = /\b(localhost|\d{1,3}(?:\.\d{1,3}){3}|::1)\]?(?::|['"]?,? (?:on )?port[ =:]+)(\d{2,5})\b/g;
const NO_CONNECTION = /refused|unreachable|ENETUNREACH|(?:failed to|could ?n.?t|cannot|unable to) connect/i;
const MOST_TARGETS = 50;

async function machinePorts(): Promise<Set<number>> {
  const tables = await Promise.all(
    ['tcp', 'tcp6'].map((name) => readFile(`/proc/net/${name}`, 'utf8').catch(() => '')),
  );
  const listening = tables.join('').matchAll(/^ *\d+: \w+:(\w{4}) \w+:\w{4} 0A /gm);
  return new Set([...listening].map(([, hex = '']) => Number.parseInt(hex, 16)));
}

export class Refusals {
  private readonly targets = new Map<string, Reason>();
  /** Endpoints in the build's output. `true`: beside words of a failed connection. */
  private readonly mentioned = new Map<string, boolean>();

  constructor(private readonly log: (line: string) => void) {}

  /** Gives the error in words. `quiet`: the build has stopped listening, which is the error. */
  record(error: unknown, target: string, quiet = false): string {
    if (error instanceof Refusal) return this.add(error.target, error.why);
    if (error instanceof WrongChecksum) return this.add(target, 'checksum');
    const words = `The gateway could not get ${target}: ${messageOf(error) || codeOf(error)}.`;
    if (!quiet) this.log(words);
    return words;
  }

  answered({ origin }: URL, status: number, withLogin: boolean): void {
    if (status === 401 || (status === 403 && withLogin)) this.add(origin, withLogin ? 'wrong-login' : 'no-login');
  }

  /** A connection to the loopback or to a bare address never comes to the gateway, so only the output names it. */
  readonly watch = (line: string): void => {
    for (const [, host, port] of line.matchAll(ENDPOINT)) {
      const endpoint = `${host} ${port}`;
      if (NO_CONNECTION.test(line) && this.mentioned.size < 2 * MOST_TARGETS) this.mentioned.set(endpoint, true);
      else if (!this.mentioned.has(endpoint) && this.mentioned.size < MOST_TARGETS) this.mentioned.set(endpoint, false);
    }
  };

  /** For a build that failed. `nameOf` gives the host that an address of the sandbox stands for. */
  async notes(failedConnections: number, nameOf: (address: string) => string | undefined): Promise<string[]> {
    const ports = await machinePorts();
    const found = new Map(this.targets);
    for (const [endpoint, failed] of this.mentioned) {
      const [host = '', port] = endpoint.split(' ');
      const name = nameOf(host);
      const kind = name ? 'public' : kindOf(host);
      const isMachines = kind === 'loopback' && ports.has(Number(port)) && (failed || failedConnections > 0);
      if (isMachines) found.set(`${host}:${port}`, 'loopback');
      else if (failed && kind && kind !== 'loopback') {
        found.set(`${name ?? host}:${port}`, kind === 'public' ? 'other-port' : kind);
      }
    }
    const byWords = new Map<(targets: string) => string, string[]>();
    for (const [target, reason] of found) byWords.set(WORDS[reason], [...(byWords.get(WORDS[reason]) ?? []), target]);
    const notes = [...byWords].map(([words, targets]) => words(listed(targets, 3)));
    return notes.length === 0 && failedConnections > 0 ? [UNNAMED] : notes;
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

function kindOf(host: string): AddressKind | undefined {
  if (host === 'localhost') return 'loopback';
  return isIP(host) ? addressKind(host, []) : undefined;
}
