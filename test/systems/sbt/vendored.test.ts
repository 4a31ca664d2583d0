import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { ZipFile } from 'yazl';
import { VendoredJars } from '../../../src/systems/sbt/vendored.js';
import { scratch } from '../../support/scratch.js';
import { failureOf } from './sessions.js';

function jar(entries: Record<string, string>) {
  const zip = new ZipFile();
  for (const [name, text] of Object.entries(entries)) zip.addBuffer(Buffer.from(text), name);
  zip.end();
  return buffer(zip.outputStream);
}

const CLASSES = { 'acme/Lib.class': 'old' };
const coordinates = (name: string) => ({
  [`META-INF/maven/com.acme/${name}/pom.properties`]: `groupId=com.acme\r\nartifactId=${name}\r\nversion=1.0\r\n`,
});
const MANIFEST =
  'Implementation-Vendor-Id: com.acme\r\nImplementation-Title: L\r\n ib\r\nImplementation-Version: 1.0\r\n';
const LIB = {
  id: 'com.acme:lib_2.13',
  subproject: 'lib',
  version: '2-dbuild',
  files: ['maven/lib-2-dbuild.jar'],
  levels: [0],
};

async function rewire(content: Uint8Array | string) {
  const fresh = await jar({ 'acme/Lib.class': 'new' });
  const [checkoutDir, upstreamDir] = [scratch({ 'lib/some.jar': content }), scratch({ [LIB.files[0]!]: fresh })];
  const file = join(checkoutDir, 'lib/some.jar');
  const found = await new VendoredJars({ checkoutDir, upstreamDir }).rewire([{ file, scala: '2.13' }], [LIB]);
  return { found: found.map(({ id, version }) => `${id} ${version}`), replaced: fresh.equals(readFileSync(file)) };
}

test.each([
  ['Maven', coordinates('lib_2.13')],
  ['sbt', { 'META-INF/MANIFEST.MF': MANIFEST }],
])('a renamed jar that %s built is replaced', async (_tool, metadata) => {
  expect(await rewire(await jar({ ...CLASSES, ...metadata }))).toEqual({
    found: ['com.acme:lib_2.13 2-dbuild'],
    replaced: true,
  });
});

test.each([
  ['says nothing of itself', {}],
  ['bundles several modules', { ...coordinates('lib_2.13'), ...coordinates('other') }],
])('a jar with the upstream’s classes that %s is named as being in the way', async (_kind, metadata) => {
  expect(await failureOf(rewire(await jar({ ...CLASSES, ...metadata })))).toMatchObject({
    phase: 'rewire',
    summary: expect.stringMatching(/^lib\/some.jar holds classes of com.acme:lib_2.13/),
  });
});

test('other jars, and files that are none, stay as they are', async () => {
  const other = await jar({ 'other/A.class': '', 'module-info.class': '', ...coordinates('other') });
  expect(await rewire(other)).toEqual({ found: ['com.acme:other 1.0'], replaced: false });
  expect(await rewire('text')).toEqual({ found: [], replaced: false });
});
