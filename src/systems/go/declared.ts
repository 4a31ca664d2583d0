import { posix } from 'node:path';
import type { Declared, DeclaredModule, DeclaredNeed, ManifestReader, Manifests } from '../declared.js';
import { THIRD_PARTY } from '../native.js';
import { FOR_DEVELOPMENT, isInPlace, UNSEEN_BY_GO } from './modules.js';
import { idOf, isWithin, originOf, pathOf } from './paths.js';

interface Directive {
  readonly verb: string;
  readonly words: readonly string[];
  readonly indirect: boolean;
}

/** The lines of a go.mod or go.work, with each line of a block under the block's verb. */
function directivesOf(text: string): Directive[] {
  const directives: Directive[] = [];
  let block: string | undefined;
  for (const line of text.split('\n')) {
    const [code = '', comment = ''] = line.split('//');
    const words = (code.match(/[()]|[^\s()]+/g) ?? []).map((word) => word.replace(/^["`]|["`]$/g, ''));
    if (words[0] === ')') block = undefined;
    else if (words.at(-1) === '(') block = words[0];
    else if (words.length > 0) {
      directives.push({ verb: block ?? words.shift() ?? '', words, indirect: /^\s*indirect\b/.test(comment) });
    }
  }
  return directives;
}

function needsIn(file: string, directives: readonly Directive[]): DeclaredNeed[] {
  const replacements = directives.filter(({ verb }) => verb === 'replace').map(({ words }) => words);
  const required = directives.filter(({ verb }) => verb === 'require');
  return required.flatMap(({ words: [path = '', version], indirect }) => {
    const replacement = replacements.find(([old]) => old === path) ?? [];
    const [fork = path, forkVersion] = replacement.slice(replacement.indexOf('=>') + 1);
    // Go allows cycles among modules.
    const need = { id: idOf(path), file, version, dev: true, doubt: indirect ? 'it is marked indirect' : undefined };
    if (fork === path || !forkVersion) return [need];
    return [need, { ...need, id: idOf(fork), version: forkVersion, doubt: `it only replaces ${path}` }];
  });
}

async function read(files: Manifests): Promise<Declared> {
  const work = directivesOf((await files.read('go.work')) ?? '');
  const used = work.flatMap(({ verb, words }) => (verb === 'use' ? posix.join(words[0] ?? '', 'go.mod') : []));
  const paths = files.paths.filter(
    (path) => posix.basename(path) === 'go.mod' && (used.includes(path) || !UNSEEN_BY_GO.test(path)),
  );
  const all = await Promise.all(
    paths.map(async (file) => {
      const text = await files.read(file);
      const directives = directivesOf(text ?? '');
      const name = directives.find(({ verb }) => verb === 'module')?.words[0] ?? '';
      if (text !== undefined && !name) files.unread(file, 'It has no "module" line.');
      return { file, folder: posix.dirname(file), name, directives };
    }),
  );
  const top = all.find(({ folder }) => folder === '.');
  const own = all.filter((one) => one.name && (isInPlace(one, top) || !THIRD_PARTY.test(one.folder)));
  const selected = own.filter(
    (one) => used.includes(one.file) || (!FOR_DEVELOPMENT.test(one.folder) && isInPlace(one, top)),
  );
  const modules = own.map(
    (one): DeclaredModule => ({
      ...{ id: idOf(one.name), file: one.file },
      withheld: selected.includes(one)
        ? undefined
        : 'its folder is one for examples or tools, or does not match its path',
    }),
  );
  return {
    modules,
    needs: selected
      .flatMap(({ file, directives }) => needsIn(file, directives))
      .filter(({ id }) => !modules.some((module) => module.id === id)),
    origins: selected.map(({ name }) => originOf(name)),
  };
}

const FOR_ONE_PLATFORM =
  /_(aix|android|darwin|dragonfly|\w+bsd|illumos|ios|js|linux|plan9|solaris|wasip1|windows|zos|386|amd64|arm\w*|loong64|mips\w*|ppc\w*|riscv\w*|s390x|wasm)(_test)?\.go$/;

/** What a file imports wherever it is built. */
function importsOf(source: string): string[] {
  if (/^\/\/ ?(go:build|\+build) /m.test(source)) return [];
  const [head = ''] = source.replace(/\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g, '').split(/^(?:func|type|var|const)\b/m, 1);
  return [...head.matchAll(/"([^"\n]*)"/g)].map(([, path = '']) => path);
}

/** The validator goes by what is compiled, and go.mod also lists what only tools and other platforms import. */
async function check(files: Manifests, { id, file }: DeclaredNeed, most: number): Promise<string | undefined> {
  const folder = file.slice(0, -'go.mod'.length);
  const inside = files.paths.filter((path) => path.startsWith(folder)).map((path) => path.slice(folder.length));
  const nested = inside.filter((path) => path.endsWith('/go.mod')).map(posix.dirname);
  const sources = inside
    .filter((path) => /(^|\/)[^._/][^/]*\.go$/.test(path) && !UNSEEN_BY_GO.test(path) && !FOR_ONE_PLATFORM.test(path))
    .filter((path) => !nested.some((module) => isWithin(path, module)))
    .sort((a, b) => a.split('/').length - b.split('/').length);
  // A package belongs to the longest module path that it starts with: `lib/v2/x` is not of `lib`.
  const required = needsIn(file, directivesOf((await files.read(file)) ?? '')).map((need) => pathOf(need.id));
  const longer = required.filter((path) => path.startsWith(`${pathOf(id)}/`));
  const isOfIt = (path: string): boolean => isWithin(path, pathOf(id)) && !longer.some((one) => isWithin(path, one));
  for (let from = 0; from < Math.min(most, sources.length); ) {
    const batch = sources.slice(from, Math.min(most, from * 4 + 5));
    const texts = await Promise.all(batch.map((path) => files.read(folder + path)));
    if (texts.some((text = '') => importsOf(text).some(isOfIt))) return undefined;
    from += batch.length;
  }
  return sources.length > most
    ? `none of the first ${most} source files imports it`
    : 'no source file without build constraints imports it';
}

export const goManifests: ManifestReader = { read, check };
