import { expect, test } from 'vitest';
import { manifestText, targetOf } from '../../../src/systems/npm/manifest.js';
import { mergeOverrides } from '../../../src/systems/npm/overrides.js';
import { registrySettings, yarnrcOf } from '../../../src/systems/npm/registry.js';
import type { Replacement } from '../../../src/systems/npm/replacements.js';
import { scratch } from '../../support/scratch.js';

const ours = new Map(['lib', '@acme/io'].map((id) => [id, { id, spec: 'ours' } as Replacement]));
const merged = { lib: 'ours', '@acme/io': 'ours' };

test.each(['lib', 'lib@1', 'lib@>=1 <2', 'lib@npm:^1', 'third>lib', 'third@>1>lib@1', '**/lib', '@x/y/@acme/io@1'])(
  'the project’s rule for %s gives way',
  (selector) => expect(mergeOverrides({ [selector]: '1.0.0' }, ours)).toEqual(merged),
);

test.each(['@other/lib', 'lib>third', 'lib/third', 'library', '**/@other/lib@1'])(
  'its rule for %s stays',
  (selector) => {
    expect(mergeOverrides({ [selector]: '1.0.0' }, ours)).toEqual({ ...merged, [selector]: '1.0.0' });
  },
);

test('nested rules keep all but the version of a replaced package', () => {
  expect(mergeOverrides({ third: { lib: '1', other: '2' }, lib: { '.': '1', other: '3' } }, ours)).toEqual({
    ...merged,
    third: { other: '2' },
    lib: { '.': 'ours', other: '3' },
  });
});

test('a rule that refers to a replaced dependency keeps the range that it meant', () => {
  const root = { dependencies: { lib: '^1.2.0', other: '2' } };
  const rules = { addon: '$lib', third: { addon: '$lib' }, more: '$other' };
  expect(mergeOverrides(rules, ours, root)).toEqual({
    ...merged,
    ...rules,
    addon: '^1.2.0',
    third: { addon: '^1.2.0' },
  });
});

test.each(['{\n\t"a": 1\n}\n', '{\r\n    "a": 1\r\n}\r\n'])('a rewired manifest keeps the layout of %j', (text) => {
  expect(manifestText({ a: 1 }, text)).toBe(text);
});

test('Yarn Berry gets the certificate under the name that its version knows', () => {
  const settings = { cafile: '/ca.pem', 'strict-ssl': 'true' };
  expect(JSON.parse(yarnrcOf(settings, 3))).toMatchObject({ caFilePath: '/ca.pem', enableStrictSsl: 'true' });
  expect(JSON.parse(yarnrcOf(settings, 4))).toMatchObject({ httpsCaFilePath: '/ca.pem' });
});

test('an alias stands for the package that it installs', () => {
  const specs = ['npm:lib@^1', 'npm:@acme/io@1', 'npm:@acme/io', 'npm:lib', 'npm:1.2.3', 'npm:^1', '^1'];
  expect(specs.map((spec) => targetOf('key', spec))).toEqual([
    'lib',
    '@acme/io',
    '@acme/io',
    'lib',
    'key',
    'key',
    'key',
  ]);
});

test('registry settings reach a build without credentials', async () => {
  const npmrc = [
    '\uFEFFregistry = "https://me:secret@npm.example.test/"',
    '@acme:registry=https://$\u007bACME_HOST}/',
    '@hidden:registry=https://example.test/$\u007bNPM_TOKEN}/',
    '//npm.example.test/:_authToken=secret',
    '; proxy=http://old.example.test',
  ];
  const env = {
    ACME_HOST: 'acme.example.test',
    NPM_TOKEN: 'secret',
    npm_config__auth: 'secret',
    NPM_CONFIG_STRICT_SSL: 'true',
  };
  const userHome = scratch({ '.npmrc': npmrc.join('\r\n') });
  expect(await registrySettings({ env, userHome, toolsDir: '', downloadsDir: '' })).toEqual({
    registry: 'https://npm.example.test/',
    '@acme:registry': 'https://acme.example.test/',
    'strict-ssl': 'true',
  });
});
