import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { expect, it } from 'vitest';
import { ZipFile } from 'yazl';
import { Cache } from '../../src/engine/cache/cache.js';
import { compareJars } from '../../src/validate/compare.js';
import { scratch } from '../support/scratch.js';

const cache = new Cache(scratch());

async function published(version: string, entries: Record<string, string>) {
  const [zip, file] = [new ZipFile(), join(scratch(), 'lib.jar')];
  for (const [path, text] of Object.entries(entries)) zip.addBuffer(Buffer.from(text), path);
  zip.end();
  await pipeline(zip.outputStream, createWriteStream(file));
  const files = [{ path: `maven/acme/lib/${version}/lib-${version}.jar`, sha256: await cache.add(file) }];
  return { status: 'passed', stored: [{ id: 'acme:lib', subproject: 'core', version, files }] };
}

it('compares jars across versions, skips by dbuild’s globs, and says when it cannot', async () => {
  const reports = new Map([
    ['one', await published('1', { 'a/A.class': 'a', 'a/b/build.properties': '1' })],
    ['two', await published('2', { 'a/A.class': 'a', 'a/b/build.properties': '2' })],
    ['bad', { status: 'failed', stored: [] }],
  ]);
  const compare = (b: object, skip: string[] = []) =>
    compareJars([{ a: [{ from: 'one' }], b: [b], skip }], reports, cache);
  expect((await compare({ from: 'two' })).mismatches).toEqual([
    expect.stringContaining('a/b/build.properties differs in acme:lib.jar'),
  ]);
  expect(await compare({ from: 'two', subprojects: ['core'] }, ['*.properties'])).toEqual({
    mismatches: [],
    notes: [],
  });
  expect((await compare({ from: 'bad' })).notes).toEqual([expect.stringContaining('bad did not pass')]);
  await expect(compare({ from: 'two', subprojects: ['coer'] })).rejects.toThrow('Did you mean "core"?');
});
