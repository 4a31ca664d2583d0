import { expect, test } from 'vitest';
import { bailingIn } from '../../../src/systems/npm/bailing.js';
import { scratch } from '../../support/scratch.js';

test.each([
  ['nyc mocha test/', { '.mocharc.yml': 'bail: true' }, {}, 'nyc mocha test/ --no-bail'],
  ['mocha -b test/', { '.mocharc.yml': 'bail: true' }, {}, 'mocha test/ --no-bail'],
  ['mocha --bail test/', {}, {}, 'mocha test/'],
  ['mocha', { '.mocharc.json': '{ "bail": false }' }, {}, undefined],
  ['mocha', { 'jest.config.js': 'bail: 1' }, {}, undefined],
  ['mocha | tee log', { '.mocharc.yml': 'bail: true' }, {}, undefined],
  ['jest -c conf/unit.js', { 'conf/unit.js': 'bail: 1' }, {}, 'jest -c conf/unit.js --bail=0'],
  ['jest -c ../../outside.js', {}, {}, undefined],
  ['ava', {}, { ava: { failFast: true } }, 'ava --no-fail-fast'],
  [`mocha --bail ${'a.js '.repeat(200)}`, {}, {}, undefined],
])('%s with %j and %j goes on as %s', async (command, files, fields, expected) => {
  const dir = scratch(files);
  const withoutBail = await bailingIn(dir, { dir, manifest: { scripts: { test: command }, ...fields } });
  expect(withoutBail(command)).toBe(expected);
});
