/** Parses a text and all that it includes. Nothing here uses the network. */
import { readFileSync, statSync } from 'node:fs';
import { dirname, extname, isAbsolute, join, normalize } from 'node:path';
import { codeOf, formatPosition, InputError } from '../support/errors.js';
import { decodeText, MAX_TEXT_BYTES, readTextFile } from '../support/text-file.js';
import { LIMITS } from './limits.js';
import { type Placement, parseHocon } from './parse.js';
import { propertiesNode, readProperties } from './properties.js';
import type { Include, ListNode, ObjectNode } from './syntax.js';

/** Gives a file's text, or `undefined` if there is no such file. */
export type FileReader = (path: string) => Promise<string | undefined>;

export interface LoadOptions {
  /** Without it, nothing can be included. */
  readonly files?: FileReader | undefined;
  /** Where `file("name")` is looked for, before the folder of the file that says so. */
  readonly baseDir?: string | undefined;
  /** Hears of includes that were skipped. */
  readonly warn?: (message: string) => void;
}

/** The weakest first. */
const EXTENSIONS = ['.properties', '.json', '.conf'];

const extensionOf = (path: string): string => extname(path).toLowerCase();

export async function readFromDisk(path: string): Promise<string | undefined> {
  let bytes: Buffer | undefined;
  try {
    const stats = statSync(path);
    // A pipe or a terminal would block for ever.
    if (!stats.isFile()) return undefined;
    if (stats.size > 0 && stats.size <= MAX_TEXT_BYTES) bytes = readFileSync(path);
  } catch (error) {
    if (codeOf(error) !== 'EACCES') return undefined;
  }
  // The general reader explains what is wrong, but its buffers are too costly for hundreds of small files.
  return bytes ? decodeText(bytes, path, { stray: 'mark' }) : readTextFile(path, { stray: 'mark' });
}

/** The path of a `file:` URL, which may be relative as in Java: `file:local.properties`. */
export function pathOfFileUrl(url: string): string | undefined {
  const path = /^file:(?:\/\/(?:localhost)?(?=\/))?(?!\/\/)(.*)$/is.exec(url)?.[1];
  try {
    return path && decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** Where a name may be found, in order. */
export function placesOf(name: string, folders: readonly (string | undefined)[]): string[] {
  if (isAbsolute(name)) return [normalize(name)];
  return [...new Set(folders.flatMap((folder) => (folder === undefined ? [] : [join(folder, name)])))];
}

class Loader {
  private readonly count = { values: 0 };
  private includes = 0;
  private characters = 0;

  constructor(private readonly options: LoadOptions) {}

  async load(text: string, chain: readonly string[], place: Omit<Placement, 'count'>): Promise<ObjectNode | ListNode> {
    const file = chain.at(-1) ?? '';
    this.characters += text.length;
    if (this.characters > LIMITS.totalText) {
      const problem = `The files together are larger than the limit of ${LIMITS.totalText / 1024 / 1024} MiB.`;
      throw new InputError(problem, { at: { file }, remedy: 'Include each file once.' });
    }
    if (extensionOf(file) === '.properties')
      return propertiesNode(readProperties(text, file), { file, line: 1, column: 1 }, [], this.count);
    const { root, includes } = parseHocon(text, file, { prefix: place.prefix, depth: place.depth, count: this.count });
    for (const include of includes) await this.fill(include, chain);
    return root;
  }

  private async fill(include: Include, chain: readonly string[]): Promise<void> {
    const { files, warn } = this.options;
    const { at, name } = include;
    const refuse = (problem: string, remedy: string): InputError => new InputError(problem, { at, remedy });
    if (!files) throw refuse('This text cannot include other files.', `Put the contents of "${name}" here.`);
    if (++this.includes > LIMITS.includes || chain.length > LIMITS.includeDepth) {
      const problem = `Includes exceed the limit of ${LIMITS.includes} in all, or ${LIMITS.includeDepth} within each other.`;
      throw refuse(problem, 'Include each file once.');
    }
    const exact = EXTENSIONS.includes(extensionOf(name)) || include.source === 'url';
    for (const place of this.placesFor(include)) {
      for (const file of exact ? [place] : EXTENSIONS.map((extension) => place + extension)) {
        if (chain.includes(file)) {
          throw refuse(`The includes form a cycle: ${[...chain, file].join(' → ')}.`, 'Remove one of them.');
        }
        const text = await files(file);
        if (text === undefined) continue;
        const root = await this.load(text, [...chain, file], include);
        if (root.kind === 'list') throw refuse(`${file} holds a list.`, 'Only an object can be included.');
        include.contents.push(root);
      }
      if (include.contents.length > 0) return;
    }
    const missing = `The included ${include.source === 'classpath' ? 'class path resource' : 'file'} "${name}"`;
    const endings = exact ? '' : ` with any of the endings ${EXTENSIONS.join(', ')}`;
    if (include.required) throw refuse(`${missing} was not found${endings}.`, 'Check the path.');
    warn?.(`${formatPosition(at)}: ${missing} was not found${endings}, and is skipped.`);
  }

  private placesFor({ source, name, at }: Include): string[] {
    if (source === 'classpath') return [];
    const isUrl = source === 'url' || (source === 'beside' && /^(?:file|https?|ftp|jar):/i.test(name));
    const path = isUrl ? pathOfFileUrl(name) : name;
    if (path === undefined) {
      throw new InputError('Includes are never fetched from the network.', {
        at,
        remedy: 'Save the file beside this one, and include it by its name.',
      });
    }
    return placesOf(path, [source === 'beside' && !isUrl ? undefined : this.options.baseDir, dirname(at.file)]);
  }
}

export function loadHocon(text: string, file: string, options: LoadOptions = {}): Promise<ObjectNode | ListNode> {
  return new Loader(options).load(text, [file], { prefix: [], depth: 0 });
}
