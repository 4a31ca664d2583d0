import { expect, test } from 'vitest';
import { parseManifest } from '../../../src/systems/npm/manifest.js';

test('takes null for a missing field, and refuses other wrong types', () => {
  const read = (text: string) => parseManifest(text, 'package.json');
  expect(read('{ "name": "a", "version": null, "dependencies": null }')).toEqual({ name: 'a' });
  expect(() => read('{ "version": 1 }')).toThrow(/package.json: version/);
  expect(() => read('null')).toThrow(/package.json: /);
});
