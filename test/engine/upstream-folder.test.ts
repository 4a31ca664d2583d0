import {
  chmodSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Cache } from '../../src/engine/cache/cache.js';
import { discard, emptyTrash } from '../../src/engine/local/trash.js';
import { Spares, UpstreamFolder } from '../../src/engine/local/upstream-folder.js';
import { filesIn } from '../git/mirrors.js';
import { cleanEnv } from '../support/cli.js';
import { scratch } from '../support/scratch.js';
import { toyFamily } from '../support/toy-family.js';

const names = (count: number, from = 0) => Array.from({ length: count }, (_, at) => `m${from + at}`);
const pathOf = (name: string) => `maven/${name}/file`;

/** A first build gets 40 modules and does `use` to its folder. A second one asks for `wanted`. */
async function handOn({ use = (_dir: string): unknown => undefined, wanted = names(41), text = 'one', scope = 'a' }) {
  const home = scratch();
  const [cache, spares] = [new Cache(join(home, 'cache')), new Spares(home)];
  const filled = async (ids: string[], content: string, its: string) => {
    const sha256 = await cache.add(join(scratch({ file: content }), 'file'));
    const modules = ids.map((id) => ({ id, subproject: id, version: '1', files: [{ path: pathOf(id), sha256 }] }));
    const folder = new UpstreamFolder(join(scratch(), 'upstream'), cache, { spares, scope: its });
    await folder.fill(modules, {});
    return folder;
  };
  const first = await filled(names(40), 'one', 'a');
  use(first.dir);
  await first.passOn();
  const shelved = () => filesIn(home).filter((file) => file.includes('/maven/')).length;
  const before = shelved();
  const { dir } = await filled(wanted, text, scope);
  const reused = shelved() < before;
  await spares.close();
  await emptyTrash();
  expect(shelved()).toBe(0);
  const content = filesIn(dir).map((file) => `${relative(dir, file)} ${readFileSync(file)}`);
  expect(content.sort()).toEqual(wanted.map((name) => `${pathOf(name)} ${text}`).sort());
  return reused;
}

function forge(dir: string) {
  const file = join(dir, pathOf('m7'));
  const { atime, mtime } = statSync(file);
  writeFileSync(file, 'two');
  utimesSync(file, atime, mtime);
}

describe("a build's copy of its upstream", () => {
  it('passes on if it was only read', async () => {
    expect(await handOn({ use: (dir) => readFileSync(join(dir, pathOf('m7'))) })).toBe(true);
  });

  it.each([
    ['a file was changed and dated back', { use: forge }],
    ['a file was added', { use: (dir) => writeFileSync(join(dir, 'maven/m7/more'), '') }],
    ['a file was removed', { use: (dir) => rmSync(join(dir, pathOf('m7'))) }],
    ['a mode was changed', { use: (dir) => chmodSync(join(dir, pathOf('m7')), 0o755) }],
    ['it holds a module that the next must not see', { wanted: names(40, 1) }],
    ['its paths have other content', { text: 'two' }],
    ['the next is of another scope', { scope: 'b' }],
  ])('does not when %s', async (_, scene) => expect(await handOn(scene)).toBe(false));

  it('is whole down a chain, and leaves nothing behind', async () => {
    const { run, home } = toyFamily({
      ...{ lib: { produces: names(40), defines: ['a'] }, one: { needs: ['m0'] }, two: { needs: ['one'] } },
      three: { needs: ['two', 'm39'], calls: ['a'] },
    });
    const seen: number[] = [];
    const hook = (step, { upstreamDir }) => step === 'test' && seen.push(filesIn(upstreamDir).length);
    const { result } = await run({ hook, jobs: 1, env: cleanEnv({ DBUILD_VALIDATOR_MEMORY_MB: '100' }) });
    expect([result, seen, readdirSync(join(home, 'work'))]).toEqual(['success', [0, 40, 41, 42], []]);
  });
});

it('removes a discarded folder, read-only parts too, and follows no link', async () => {
  const outside = scratch({ safe: '' });
  const bin = scratch({ kept: '', 'old/in/file': '' });
  symlinkSync(outside, join(bin, 'old/in/link'));
  chmodSync(join(bin, 'old/in'), 0o555);
  await discard(join(bin, 'old'), bin);
  expect(readdirSync(bin)).not.toContain('old');
  await emptyTrash();
  expect([readdirSync(bin), readdirSync(outside)]).toEqual([['kept'], ['safe']]);
});
