import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readTarball, tarballOf } from '../../../src/systems/tarball.js';
import { scratch } from '../../support/scratch.js';

const entries = ['index.js', 'bin/run', 'größe 1.txt', `${'deep/'.repeat(60)}${'n'.repeat(120)}.js`, 'empty'].map(
  (path) => [path, { content: Buffer.from(path === 'empty' ? '' : path), executable: path === 'bin/run' }] as const,
);

test('a tarball keeps names, contents and the executable bit', async () => {
  const dir = scratch({ 'a.tgz': await tarballOf(new Map(entries)) });
  expect(await readTarball(join(dir, 'a.tgz'))).toEqual(new Map(entries));
});

test('the order of the files does not change its bytes', async () => {
  expect(await tarballOf(new Map(entries.toReversed()))).toEqual(await tarballOf(new Map(entries)));
});
