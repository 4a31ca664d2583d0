import { describe, expect, it } from 'vitest';
import { lines, read } from './read.js';

describe('includes', () => {
  it('merges in place, relative to the including file', async () => {
    const files = { 'sub/a.conf': 'p = 2, q = 2, l += 2\ninclude "b.json"', 'sub/b.json': '{"r.s": 3}' };
    expect(await read('p = 1, l = [1]\ninclude "sub/a.conf"\nq = 4', { files })).toEqual({
      p: 2,
      q: 4,
      l: [1, 2],
      'r.s': 3,
    });
  });

  it('tries all three endings, with .conf the strongest', async () => {
    const files = { 'x.conf': 'a = c', 'x.json': '{"a": "j", "b": "j"}', 'x.properties': 'b=p\nc.d=1\nc=lost' };
    expect(await read('include "x"', { files })).toEqual({ a: 'c', b: 'j', c: { d: '1' } });
  });

  it('looks for a substitution where the file was included, then at the root', async () => {
    const files = { 'x.conf': 'own = 1, a = ${own}, b = ${top}' };
    const value = await read('top = t, own = root\nk { include "x.conf" }\nk.own = 2', { files });
    expect(value.k).toEqual({ own: 2, a: 2, b: 't' });
  });

  it('looks for file() and file: in the working folder first', async () => {
    const files = { '/cwd/x.conf': 'a = cwd', 'x.conf': 'a = beside', 'y.conf': 'b = beside', '/z z.conf': 'c = url' };
    const text = 'include file("x.conf")\ninclude required( file("y.conf") )\ninclude url("file:///z%20z.conf")';
    expect(await read(text, { files, baseDir: '/cwd' })).toEqual({ a: 'cwd', b: 'beside', c: 'url' });
  });

  it('warns of what it skips', async () => {
    const warnings: string[] = [];
    const text = 'include "gone.conf"\ninclude classpath("x.conf")';
    expect(await read(text, { files: { 'x.conf': 'a = 1' }, warn: (line) => warnings.push(line) })).toEqual({});
    expect(warnings).toEqual([
      expect.stringMatching(/^main.conf:1:1: .*gone.conf/),
      expect.stringMatching(/class path/),
    ]);
  });

  const fanOut = Object.fromEntries(
    Array.from({ length: 30 }, (_, i) => [`f${i}.conf`, lines(2, () => `include "f${i + 1}.conf"`)]),
  );

  it.each([
    ['include required("gone")', {}, /main.conf:1:1: .*not found/],
    ['include url("http://127.0.0.1:1/x.conf")', {}, /never fetched/],
    ['include "http://127.0.0.1:1/x.conf"', {}, /never fetched/],
    ['include "a.conf"', undefined, /cannot include/],
    ['include "a.conf"', { 'a.conf': '[1]' }, /holds a list/],
    ['include "a.conf"', { 'a.conf': '\nk = ]' }, /^a.conf:2:5/],
    ['include "a.conf"', { 'a.conf': 'include "./main"' }, /cycle: main.conf → a.conf → main.conf/],
    ['include "f0.conf"', fanOut, /limit of 2000/],
  ])('refuses %s (%#)', async (text, files, message) => {
    await expect(read(text, { files })).rejects.toThrow(message);
  });
});
