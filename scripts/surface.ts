// Adds what is new in the product's surface to test/released/added.txt. It never takes a line out.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { surfaceOf } from './surface-of.js';

const [first, added] = ['1.0.0/surface.txt', 'added.txt'].map(
  (name) => new URL(`../test/released/${name}`, import.meta.url),
) as [URL, URL];
const linesOf = (file: URL): string[] => readFileSync(file, 'utf8').split('\n').filter(Boolean);

const known = new Set(linesOf(first));
const today = await surfaceOf(fileURLToPath(new URL('..', import.meta.url)));
const lines = new Set([...linesOf(added), ...today.filter((line) => !known.has(line))]);
writeFileSync(added, `${[...lines].sort().join('\n')}\n`);
