import { describe, expect, it } from 'vitest';
import { readProperties } from '../../src/hocon/properties.js';
import { parseBoolean, parseDuration, parseSize } from '../../src/hocon/units.js';
import { formatJson, keepSpelling, toJson } from '../../src/hocon/value.js';
import { read, resolved } from './read.js';

describe('syntax', () => {
  it.each([
    ['', {}],
    ['# only\n// comments', {}],
    ['{"k": [1, -2.5e+3, true, null, "\\u00e9\\n\\/"]}', { k: [1, -2500, true, null, 'é\n/'] }],
    ['[1\n2,\n3\n,4,]', [1, 2, 3, 4]],
    ['k { m : 1 }\nn\n=\n2', { k: { m: 1 }, n: 2 }],
    ['k = some  words/here // not this', { k: 'some  words/here' }],
    ['k = 1 "two" true null', { k: '1 two true null' }],
    ['k = truely, m = 10px, n = "1"', { k: 'truely', m: '10px', n: '1' }],
    ['k = """a\\n\n"b"""""', { k: 'a\\n\n"b""' }],
    ['k = "${not} # // this"', { k: '${not} # // this' }],
    ['one two."3.4".5 = x', { 'one two': { '3.4': { 5: 'x' } } }],
    ['k."".m = 1', { k: { '': { m: 1 } } }],
    ['"include" = 1, include.k = 2, includes = include', { include: { k: 2 }, includes: 'include' }],
    ['\u00a0k\u2003=\ufeff1\r\nm = 2', { k: 1, m: 2 }],
    ['k = [1] [2], m = {p: 1} {q: 2}', { k: [1, 2], m: { p: 1, q: 2 } }],
    ['k = [0] {"1": b, "0": a}', { k: [0, 'a', 'b'] }],
    ['k.m.p = 1, k { m.q = 2 }, k.m.p = 3', { k: { m: { p: 3, q: 2 } } }],
    ['k.p = 1, k = 7, k.q = 2', { k: { q: 2 } }],
  ])('reads %j', async (text, value) => {
    expect(await read(text)).toEqual(value);
  });

  it.each([
    ['ok = 1\nuri = git://example.test/x', '2:10', 'double quotes'],
    ['k = "open\nm = 1', '1:5', 'not closed'],
    ['\nk = """open', '2:5', 'never closed'],
    ['k = "C:\\dir"', '1:8', 'backslash'],
    ['k = "a\tb"', '1:7', '"\\t"'],
    ['k {\n m = [1\n}', '3:1', 'the [ of line 2, column 6'],
    ['k {\n', '2:1', 'the end of the file'],
    ['k = 1 }', '1:7', 'closes nothing'],
    ['{} k = 1', '1:4', 'the end of the file'],
    ['k = [1,,2]', '1:8', 'a value'],
    ['k = """\n\n"""\nlonely\nm = 1', '4:1', 'not by "="'],
    ['k..m = 1', '1:1', 'empty part'],
    ['k = ${m', '1:8', '"}"'],
    ['k = [{ m += 1 }]', '1:8', 'within a list'],
    ['include other.conf', '1:9', 'quoted name'],
    ['k = text [1]', '1:5', 'Cannot join a list and text'],
  ])('refuses %j at %s', async (text, place, cause) => {
    const error = await read(text).catch((thrown) => thrown);
    expect(error.message).toContain(`main.conf:${place}: `);
    expect(error.message).toContain(cause);
  });

  it('keeps the spelling of numbers', async () => {
    const value = await resolved('a = 1.10, b = 12e4567, c = 0123456, d = 7, e = ${a}, f = v${a}, g = 12e4');
    const spelt = { a: '1.10', b: '12e4567', c: '0123456', d: 7, e: '1.10', f: 'v1.10', g: '12e4' };
    expect(toJson(value, keepSpelling)).toEqual(spelt);
  });

  it('prints JSON with all 64 bits, and longer integers as text', async () => {
    const printed = formatJson(await resolved('a = 9007199254740993, b = [99999999999999999999, 1.50, {}, []]'));
    expect(printed.replace(/\s/g, '')).toBe('{"a":9007199254740993,"b":["99999999999999999999",1.5,{},[]]}');
  });

  it('treats the names of JavaScript as any other key', async () => {
    const value = await read('__proto__.polluted = 1, constructor.prototype.polluted = 2, k = ${?toString}');
    expect(JSON.stringify(value)).toBe('{"__proto__":{"polluted":1},"constructor":{"prototype":{"polluted":2}}}');
    expect(({} as any).polluted).toBeUndefined();
  });
});

describe('properties', () => {
  it("follows Java's rules", () => {
    const text = '# c\n! d\n a = 1\nb:2\nc 3 \nd\\ e\\:f=\\u00e9\\t\\\\\r\ng=x\\\n   #y\nh\n__proto__=p\na=last\\';
    expect([...new Map(readProperties(text, 'p').map(({ key, value }) => [key, value]))]).toEqual([
      ['a', 'last'],
      ['b', '2'],
      ['c', '3 '],
      ['d e:f', 'é\t\\'],
      ['g', 'x#y'],
      ['h', ''],
      ['__proto__', 'p'],
    ]);
  });

  it('names a bad line without showing it', () => {
    expect(() => readProperties('\npassword=s3cret\\user', 'p')).toThrow(/^p:2:1: (?!.*s3cret)/s);
  });
});

it('reads units', () => {
  expect(['250', '1.5s', '2 hours', '3d', '90 min', '5 weeks', 'h', ''].map(parseDuration)).toEqual([
    ...[250, 1500, 7_200_000, 259_200_000, 5_400_000],
    ...[undefined, undefined, undefined],
  ]);
  expect(['9', '2k', '2 kB', '1.5GiB', '3 megabytes', '1 KB'].map(parseSize)).toEqual([
    ...[9, 2048, 2000, 1.5 * 2 ** 30, 3e6],
    undefined,
  ]);
  expect(['yes', 'on', 'no', 'off', 'maybe'].map(parseBoolean)).toEqual([true, true, false, false, undefined]);
});
