import { describe, expect, it } from 'vitest';
import { lines, read } from './read.js';

describe('substitutions', () => {
  it.each([
    ['k = ${m}, m = 1, m = [2]', { k: [2] }],
    ['k { p = 1, q = ${k.p} }, k.p = 2', { k: { p: 2, q: 2 } }],
    ['k { p = ${m.q}, q = 1 }, m { p = ${k.q}, q = 2 }', { k: { p: 2, q: 1 }, m: { p: 1, q: 2 } }],
    ['k = a, k = ${k}b, k = c${k}', { k: 'cab' }],
    ['k = { p { q = 1 } }, k = ${k.p}, k = { p = 2 }', { k: { p: 2, q: 1 } }],
    ['k = ${?k}x', { k: 'x' }],
    ['k { m += 1 }, k.m += 2', { k: { m: [1, 2] } }],
    ['base.l = [1], k = ${base}, k.l += 2', { base: { l: [1] }, k: { l: [1, 2] } }],
    ['k = ${base} { q = ${k.p} }, base.p = 1', { k: { p: 1, q: 1 } }],
    ['k = ${never}, k = 1', { k: 1 }],
    ['k = 1, k = ${?none}, m = [${?none}], n = ${?none} [2]', { k: 1, m: [], n: [2] }],
    ['m = null, m.p = 1, k.q = 2, k = ${m}', { k: { p: 1 } }],
  ])('resolves %j', async (text, fields) => {
    const value = await read(text);
    for (const [key, field] of Object.entries(fields)) expect(value[key]).toEqual(field);
  });

  it('falls back on the environment only for what the file does not set', async () => {
    const env = { A: '1', B: 'env', C: 'env', list: 'env' };
    expect(await read('a = ${A}, B = file, b = ${B}, C = null, c = ${?C}, list += 1, d = ${?D}', { env })).toEqual({
      ...{ a: '1', B: 'file', b: 'file', C: null, c: null, list: [1] },
    });
  });

  it('takes thousands of appends and hundreds of self-merges', async () => {
    expect((await read(lines(2000, (i) => `k += ${i}`))).k).toHaveLength(2000);
    expect(Object.keys((await read(lines(300, (i) => `k = \${?k} { f${i} = 1 }`))).k)).toHaveLength(300);
  });

  const doubling = (first: string, next: (earlier: string) => string) =>
    `k0 = ${first}\n${lines(90, (i) => `k${i + 1} = ${next(`\${k${i}}`)}`)}`;

  it.each([
    ['a missing value', 'k = 1\nm = ${no.where}', /main.conf:2:5: \$\{no.where\} has no value/],
    ['a cycle', 'k = ${m}\nm = ${n}\nn = ${k}', /main.conf:3:5: .*cycle: \$\{m\} → \$\{n\} → \$\{k\}/],
    ['a value within itself', 'k { m = [${k}] }', /main.conf:1:\d+: .*contain itself/],
    ['doubling text', doubling('x', (k) => k + k), /too large/],
    ['doubling lists', doubling('[1]', (k) => k + k), /too large/],
    ['doubling trees', doubling('{}', (k) => `{ l = ${k}, r = ${k} }`), /too large/],
    ['endless appends', lines(20_000, () => 'k += 1'), /too large/],
    ['a long chain', `${lines(5000, (i) => `k${i} = \${k${i + 1}} x`)}\nk5000 = 1`, /limit of 500/],
    ['deep lists', `k = ${'['.repeat(100_000)}`, /limit of 100/],
    ['deep keys', `${'k.'.repeat(100_000)}k = 1`, /limit of 100/],
    ['depth by substitution', `k0 = 1\n${lines(300, (i) => `k${i + 1} = [\${k${i}}]`)}`, /limit of 100/],
    ['a deep substitution', `k = \${${'k.'.repeat(100_000)}k}`, /limit of 100/],
    ['too many values', `k = [${'1,'.repeat(300_000)}]`, /more values than/],
  ])('refuses %s', async (_name, text, message) => {
    await expect(read(text)).rejects.toThrow(message);
  });
});
