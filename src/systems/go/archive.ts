/** A module's zip, by the rules of https://go.dev/ref/mod#zip-files. */
import { posix } from 'node:path';

export const MOST_ZIP_BYTES = 500 * 1024 * 1024;

const ALLOWED_NAME = /^[\p{L}0-9!#$%&()+,\-.=@[\]^_{}~ ]*[\p{L}0-9!#$%&()+,\-=@[\]^_{}~ ]$/u;
const RESERVED_NAME = /^(con|prn|aux|nul|com[1-9]|lpt[1-9])(\.|$)/i;
const VENDORED = /(^|\/)vendor\/[^/]+\/|^vendor\/modules\.txt$/;

/** Of a repository's files, those of the module in `folder`: by their path in the zip, the path in the repository. */
export function filesOfModule(files: readonly string[], folder: string): Map<string, string> {
  const prefix = folder && `${folder}/`;
  const below = files.filter((file) => file.startsWith(prefix)).map((file) => file.slice(prefix.length));
  const nested = below.filter((path) => path.endsWith('/go.mod')).map((path) => `${posix.dirname(path)}/`);
  const own = below.filter((path) => !VENDORED.test(path) && !nested.some((other) => path.startsWith(other)));
  const inherited: [string, string][] = files.includes('LICENSE') ? [['LICENSE', 'LICENSE']] : [];
  return new Map([...inherited, ...own.map((path): [string, string] => [path, prefix + path])]);
}

/** Why `go get` would refuse a module with these files. */
export function faultAmong(paths: Iterable<string>): string | undefined {
  const folded = new Map<string, string>();
  for (const path of paths) {
    const names = path.split('/');
    if (names.some((name) => !ALLOWED_NAME.test(name) || RESERVED_NAME.test(name))) {
      return `Go allows no file named ${JSON.stringify(path)}`;
    }
    for (const part of names.map((_, at) => names.slice(0, at + 1).join('/'))) {
      const twin = folded.get(part.toLowerCase()) ?? part;
      if (twin !== part) return `${twin} and ${part} differ only in case`;
      folded.set(part.toLowerCase(), part);
    }
  }
  return undefined;
}
