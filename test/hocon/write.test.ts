import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { commented, writeHocon } from '../../src/hocon/write.js';
import { InputError } from '../../src/support/errors.js';
import { decodeText } from '../../src/support/text-file.js';
import { read } from './read.js';

const PIECES = [
  ...['a', 'b', '.', ' ', '\n', '\r', '"', '"""', '\\', '=', ':', '+=', ',', '{', '}', '[', ']', '#', '//', '$', '${'],
  ...['${a}', '${?b}', '${a.b}', 'a=', 'b=', 'a.b=', 'include', 'include "a"', 'required(', ')', 'true', 'null'],
  ...['1.10', '-', 'e', '\0', '\u2028', '\ufeff', '\ud800', 'é', '__proto__'],
];
const awkward = fc.array(fc.constantFrom(...PIECES), { maxLength: 14 }).map((pieces) => pieces.join(''));
const text = fc.oneof(awkward, fc.string({ unit: 'binary' }), fc.constantFrom(...PIECES));
const { data } = fc.letrec((tie) => ({
  data: fc.oneof(
    { maxDepth: 3 },
    text,
    fc.boolean(),
    fc.constant(null),
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.array(tie('data'), { maxLength: 4 }),
    fc.dictionary(text, tie('data'), { maxKeys: 4 }),
  ),
}));
const throughFile = (written: string) => read(decodeText(Buffer.from(written), 'main.conf'));

describe('the writer', () => {
  it('gives readable text', () => {
    const projects = [commented({ uri: commented('x.git#1', 'main'), tasks: ['a', 'b'], gone: undefined }, 'first')];
    expect(writeHocon({ build: { projects }, 'a.b': {} }, { header: 'One\nTwo' })).toBe(`// One
// Two

build: {
  projects: [
    {  // first
      uri: "x.git#1"  // main
      tasks: ["a", "b"]
    }
  ]
}
"a.b": {}
`);
  });

  it('writes what reads back the same', async () => {
    const property = fc.asyncProperty(fc.dictionary(text, data, { maxKeys: 4 }), async (value) => {
      expect(JSON.stringify(await throughFile(writeHocon(value)))).toBe(JSON.stringify(value));
    });
    await fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it('lets no comment change a value', async () => {
    const property = fc.asyncProperty(data, text, async (value, comment) => {
      const written = writeHocon({ k: commented(value, comment), l: [commented(1, comment)] }, { header: comment });
      expect(JSON.stringify(await throughFile(written))).toBe(JSON.stringify({ k: value, l: [1] }));
    });
    await fc.assert(property, { seed: 2, numRuns: 300 });
  });
});

describe('the reader, given noise', () => {
  const path = fc.constantFrom('a', 'b', 'a.a', 'a.b', 'b.a');
  const piece = fc.oneof(
    path.chain((to) => fc.constantFrom(`\${${to}}`, `\${?${to}}`, `[\${${to}}]`, `{a: \${?${to}}}`)),
    fc.constantFrom('1', '[1]', '{b: 1}', 'null'),
  );
  const line = fc.tuple(path, fc.constantFrom('=', '+='), fc.array(piece, { minLength: 1, maxLength: 2 }));
  const tangled = fc.array(line, { maxLength: 6 }).map((all) => all.map((parts) => parts.flat().join(' ')).join('\n'));

  it.each([
    ['characters', awkward],
    ['substitutions', tangled],
  ])('of %s gives a value or an error with its place', async (_name, documents) => {
    const property = fc.asyncProperty(documents, async (document) => {
      const outcome = await read(document, { files: { 'a.conf': document } }).catch((error) => error);
      if (!(outcome instanceof Error)) return;
      expect(outcome).toBeInstanceOf(InputError);
      expect(outcome.message).toMatch(/^\w+\.conf:\d+:\d+: /);
    });
    await fc.assert(property, { seed: 3, numRuns: 3000 });
  });
});
