import { LIMITS, tooDeep } from './limits.js';
import type { Scanner } from './scanner.js';

/** Reads a key or the inside of a substitution: `a.b`, `"a.b".c`, `a b`. Gives `[]` if none stands here. */
export function readPath(scanner: Scanner): string[] {
  const at = scanner.position();
  const path: string[] = [];
  let key: string | undefined;
  const close = (): void => {
    if (key === undefined) {
      throw scanner.error('This path has an empty part.', 'Remove the extra dot, or put the key in quotes.', at);
    }
    if (path.push(key) > LIMITS.nesting) throw tooDeep(at);
    key = undefined;
  };
  for (let gap = '', started = false; ; gap = scanner.spaces(), started = true) {
    if (scanner.peek() === '"') {
      key = (key ?? '') + gap + scanner.quoted();
      continue;
    }
    const text = scanner.unquoted();
    if (!text) {
      if (started) close();
      return path;
    }
    let first = true;
    for (const part of (gap + text).split('.', LIMITS.nesting + 2)) {
      if (!first) close();
      if (part) key = (key ?? '') + part;
      first = false;
    }
  }
}
