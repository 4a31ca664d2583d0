import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { importFault, importsOf, LAYERS } from '../scripts/layers.js';

const src = new URL('../src/', import.meta.url);

test('every import points down the layers', () => {
  const files = readdirSync(src, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.ts'));
  const faults = files.flatMap((file) =>
    importsOf(readFileSync(new URL(file, src), 'utf8')).flatMap((specifier) => {
      const fault = importFault(file, specifier);
      return fault ? [`src/${file} imports ${specifier}: ${fault}`] : [];
    }),
  );
  expect(files.length).toBeGreaterThan(100);
  expect(faults).toEqual([]);
});

test('the table itself points down', () => {
  const order = Object.keys(LAYERS);
  for (const [folder, allowed] of Object.entries(LAYERS)) {
    const below = order.slice(order.indexOf(folder) + 1);
    expect(below).toEqual(expect.arrayContaining(allowed.split(' ').filter(Boolean)));
  }
});

test.each([
  ['systems/new-tool/deep/a.ts', '../../../dbuild/keys.js', undefined],
  ['engine/network/a.ts', '../../support/errors.js', undefined],
  ['systems/new-tool/a.ts', '../../engine/cache.js', 'systems may not import engine'],
  ['verdict/a.ts', 'node:fs', 'verdict is pure, and uses nothing of Node'],
  ['bot/a.ts', 'probot', 'only app may import probot'],
  ['novel/a.ts', 'zod', 'novel has no row in scripts/layers.ts'],
])('%s importing %s', (file, specifier, fault) => expect(importFault(file, specifier)).toBe(fault));

test('every form of import is seen', () => {
  const source = `import type {\n  A,\n} from 'a';\nimport 'b';\nexport * from 'c';\nconst d = await import('d');`;
  expect(importsOf(source)).toEqual(['a', 'b', 'c', 'd']);
});
