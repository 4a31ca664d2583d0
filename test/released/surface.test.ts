import { expect, test } from 'vitest';
import { surfaceOf } from '../../scripts/surface-of.js';
import { ROOT } from '../support/tools.js';
import { PROMISED } from './release.js';

const today = await surfaceOf(ROOT);

test('every released export, flag, key, field, input and output is still there', () => {
  // The routes are asked of a running server, in stored.real.test.ts.
  expect(PROMISED.filter((line) => !line.startsWith('route ') && !today.includes(line))).toEqual([]);
});

test('what is new is on the list', () => {
  expect(
    today.filter((line) => !PROMISED.includes(line)),
    'Run "npm run surface".',
  ).toEqual([]);
});
