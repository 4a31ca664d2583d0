/** Files as people save them: every reader of a file that users write, against the same spellings. */
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readAllowances } from '../src/app/runs/deploy-allowances.js';
import { loadHocon, readFromDisk } from '../src/hocon/load.js';
import { resolveHocon } from '../src/hocon/resolve.js';
import { toJson } from '../src/hocon/value.js';
import { readTextFile } from '../src/support/text-file.js';
import { parseManifest, readProjectFile } from '../src/systems/npm/manifest.js';
import { readText } from '../src/systems/python/project-files.js';
import { readLogins } from '../src/validate/logins-file.js';
import { load, readBack } from './community/world.js';
import { scratch } from './support/scratch.js';

const legacy = (text: string) => Buffer.from(text, 'latin1');
const saved = (content: string | Buffer, name = 'file') => join(scratch({ [name]: content }), name);

const SAVINGS = {
  'a BOM and CRLF': (text: string) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`),
  'CR alone': (text: string) => Buffer.from(text.replaceAll('\n', '\r')),
  'UTF-16LE': (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
  'UTF-16BE': (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  'Windows-1252': legacy,
};

const hocon = (name: string) => async (bytes: Buffer) => {
  const file = saved(bytes, name);
  return toJson(resolveHocon([await loadHocon((await readFromDisk(file))!, file, { files: readFromDisk })], {}));
};

/** Each text has VALUE on its third line. */
const READERS: [string, string, (bytes: Buffer) => Promise<unknown>][] = [
  [
    'the community file',
    '# Größe\nprojects: # für alle\n  - { repo: acme/io, ref: VALUE }\n',
    async (bytes) => (await load(bytes)).projects.map(({ ref }) => ref),
  ],
  ['a block of YAML', 'projects: [acme/io] # Größe\nlabel: |\n  # VALUE\n', async (bytes) => (await load(bytes)).label],
  [
    'the logins',
    '# Büro\n- url: https://a.example.test/ # ä\n  password: "VALUE"\n  user: me\n',
    async (bytes) => readLogins(saved(bytes)),
  ],
  [
    'the deploy targets',
    '# Büro\nacme/io:\n  - uri: https://a.example.test/VALUE\n',
    async (bytes) => readAllowances(saved(bytes)),
  ],
  ['quoted HOCON', '# Größe\na = 1 // für alle\nb = "# VALUE"\n', hocon('a.conf')],
  ['unquoted HOCON', '# Größe\n\nb = VALUE\n', hocon('a.conf')],
  ['HOCON of several lines', '# Größe\nb = """\n# VALUE"""\n', hocon('a.conf')],
  ['properties', '# Größe\n! für alle\nb = VALUE\n', hocon('a.properties')],
];

describe.each(READERS)('%s', (_name, template, read) => {
  const text = template.replace('VALUE', 'plain');

  test.each(Object.entries(SAVINGS))('with %s reads like a clean file', async (_saving, save) => {
    expect(await read(save(text))).toEqual(await read(Buffer.from(text)));
  });

  test('does not guess what a byte of a code page means in a value', async () => {
    await expect(read(legacy(template.replace('VALUE', 'größe')))).rejects.toThrow(
      /:3: This line is not UTF-8 text.\nSave the file as UTF-8/,
    );
  });

  test('keeps every character of UTF-8', async () => {
    await expect(read(Buffer.from(template.replace('VALUE', '\uFFFD\u{1F480}')))).resolves.toBeDefined();
  });
});

test('a file without comments, such as a passphrase, must be UTF-8 throughout', () => {
  expect(() => readTextFile(saved(legacy('a\n# größe')))).toThrow(/:2: This line is not UTF-8/);
});

test('manifests are read as their own tools read them', async () => {
  const dir = scratch({
    'package.json': legacy('{ "name": "lib", "author": "Müller" }'),
    'setup.py': legacy('# coding: latin-1\nauthor = "Müller"'),
    'pyproject.toml': legacy('# Müller'),
  });
  const manifest = parseManifest((await readProjectFile(dir, 'package.json'))!, 'package.json');
  expect(manifest).toEqual({ name: 'lib', author: 'M\uFFFDller' });
  expect(await readText(dir, 'setup.py')).toContain('author = ');
  await expect(readText(dir, 'pyproject.toml')).rejects.toThrow(/pyproject.toml:1: This line is not UTF-8/);
});

test.each([
  ['FALSE', 'TRUE'],
  ['False', 'True'],
  ['No', 'YES'],
  ['"off"', 'On'],
])('%s and %s are flags wherever one stands', async (no, yes) => {
  const entry = `{ repo: a/b, ref: ${yes}, check-missing: [${yes}, ${no}], extra: { run-tests: ${no}, exclude: ${no} } }`;
  const community = await load(`baseline: ${no}\nconfirm: 2 Minutes\nprojects: [${entry}]`);
  expect(community).toMatchObject({ baseline: false, confirmMs: 120_000 });
  expect(community.projects[0]).toMatchObject({
    ref: yes,
    keys: { 'check-missing': [true, false], extra: { 'run-tests': false, exclude: no.replaceAll('"', '') } },
  });
  const project = `{ name: lib, system: sbt, uri: "https://a.example.test/lib.git", extra.run-tests: ${no} }`;
  const { projects } = await readBack(`build { check-missing: ${yes}, projects: [${project}] }`);
  expect(projects[0]).toMatchObject({ checkMissing: [true], extra: { 'run-tests': false } });
});
