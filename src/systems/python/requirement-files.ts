/** pip's requirements files. */
import { dirname, join, relative, resolve } from 'node:path';
import { definitionFailure } from './failures.js';
import { readText } from './project-files.js';
import { requirementsIn } from './pyproject.js';
import { extrasIn, type Requirement } from './requirement.js';

/** What a list of requirements asks for. */
export interface Listing {
  readonly requirements: Requirement[];
  readonly constraints: Requirement[];
  /** Folders and archives of the checkout, such as `-e .[test]`. */
  readonly paths: { readonly path: string; readonly extras: readonly string[] }[];
  /** Addresses that do not say which package they hold. */
  readonly addresses: string[];
  /** The flags that say where to download from. */
  readonly options: string[];
}

export function emptyListing(): Listing {
  return { requirements: [], constraints: [], paths: [], addresses: [], options: [] };
}

const OPTION = /^(?:(-[rceif])|(--[\w-]+))[\s=]*(.*)$/;
const LONG_NAMES: Readonly<Record<string, string>> = {
  ...{ '-r': '--requirement', '-c': '--constraint', '-e': '--editable' },
  ...{ '-i': '--index-url', '-f': '--find-links' },
};

/** Reads lists into one `Listing`. Paths of packages start from `projectDir`, where pip would be run. */
export class ListReader {
  readonly listing = emptyListing();
  private readonly seen = new Set<string>();

  constructor(
    private readonly checkoutDir: string,
    private readonly projectDir: string,
  ) {}

  /** `where` is the place that names the file. */
  async readFile(file: string, where: string, into: Requirement[] = this.listing.requirements): Promise<void> {
    const key = `${into === this.listing.constraints} ${file}`;
    if (this.seen.has(key)) return;
    this.seen.add(key);
    const name = relative(this.checkoutDir, file);
    const text = await readText(this.checkoutDir, file);
    if (text === undefined) throw definitionFailure(`${where}: the repository has no file ${name}. Correct the path.`);
    let pending = '';
    for (const [at, line] of `${text}\n`.split('\n').entries()) {
      pending += line.replace(/(^|\s)#.*/, '');
      if (pending.endsWith('\\')) pending = pending.slice(0, -1);
      else {
        await this.readLine(pending, dirname(file), `${name}:${at + 1}`, into);
        pending = '';
      }
    }
  }

  async readLine(written: string, dir: string, where: string, into = this.listing.requirements): Promise<void> {
    const line = written.trim();
    const [, short, long, value = ''] = OPTION.exec(line) ?? [];
    const option = short ? LONG_NAMES[short] : long;
    const { constraints, options } = this.listing;
    if (option === '--requirement' || option === '--constraint') {
      if (/^https?:/.test(value)) options.push(`${option}=${value}`);
      else await this.readFile(resolve(dir, value), where, option === '--constraint' ? constraints : into);
    } else if (option === '--index-url' || option === '--extra-index-url') {
      // pip takes the best version of all its indexes.
      options.push(
        `${option.replace('--index-url', '--default-index')}=${value}`,
        '--index-strategy=unsafe-best-match',
      );
    } else if (option === '--find-links')
      options.push(`${option}=${URL.canParse(value) ? value : resolve(dir, value)}`);
    else if (option === '--pre') options.push('--prerelease=allow');
    else if (option === '--no-index') options.push(option);
    else if (option === '--editable') this.readPackage(value, where, into);
    else if (!option && line) this.readPackage(line.replace(/\s--[a-z].*/, ''), where, into);
  }

  private readPackage(text: string, where: string, into: Requirement[]): void {
    const [, address, egg] = /^((?!file:)[\w+]+:\/\/\S*?)(?:[#&]egg=([\w.[\],-]+)\S*)?$/.exec(text.trim()) ?? [];
    const [, path, extras] = /^(?:file:(?:\/\/)?)?((?:\.|\/|[\w.-]+\/)[^[;]*)(?:\[(.*?)\])?/.exec(text) ?? [];
    if (address && !egg) this.listing.addresses.push(address);
    else if (path) {
      const whole = path.startsWith('/') ? path : join(this.projectDir, path.replace(/#.*/, '').trim());
      this.listing.paths.push({ path: resolve(whole), extras: extrasIn(extras) });
    } else into.push(...requirementsIn([address ? `${egg} @ ${address}` : text], where));
  }
}
