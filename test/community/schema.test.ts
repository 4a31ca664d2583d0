import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { communitySchema } from '../../scripts/community-schema.js';
import { FILE_KEYS } from '../../src/community/keys.js';
import { SYSTEM_KEYS } from '../../src/systems/index.js';
import { ROOT } from '../support/tools.js';
import { load } from './world.js';

const schema = JSON.parse(readFileSync(join(ROOT, 'schema/dbuild-validator.schema.json'), 'utf8'));
const manual = readFileSync(join(ROOT, 'docs/configuration.md'), 'utf8');
const accepts = new Ajv({ strict: false }).compile(schema);

test('the committed schema is fresh', () => {
  expect(schema, 'run "npm run schema"').toEqual(communitySchema(SYSTEM_KEYS));
});

test('the manual names every key, and the schema and the reader accept its examples', async () => {
  for (const key of FILE_KEYS) expect(manual).toContain(`| \`${key}\``);
  const examples = Array.from(manual.matchAll(/```yaml\n(.*?)```/gs), ([, yaml]) => yaml!);
  expect(examples.length).toBeGreaterThan(1);
  const files = { 'validator.dbuild': 'build.projects: [{ name: zinc, uri: "https://example.test/acme/zinc.git" }]' };
  for (const yaml of examples) {
    expect(accepts(parse(yaml)), yaml).toBe(true);
    expect((await load(yaml, files, { systems: SYSTEM_KEYS })).projects).not.toEqual([]);
  }
});

test.each([
  'project: [a/b]',
  'projects: [a]',
  'projects: [{ repo: a/b, uri: x }]',
  'projects: [{ repo: a/b, rfe: x }]',
  'projects: [{ repo: a/b, extra: { run-tests: maybe } }]',
  'projects: [a/b]\nretries: 11',
  'projects: [a/b]\noptions: { timeout: 1h }',
])('both refuse %j', async (yaml) => {
  expect(accepts(parse(yaml))).toBe(false);
  await expect(load(yaml)).rejects.toThrow();
});
