/** Damages sound input. `FUZZ=50 FUZZ_SEED=7 npx vitest run test/fuzz` searches fifty times as long, elsewhere. */
import { createContext, Script } from 'node:vm';
import fc from 'fast-check';

export const seeded = (numRuns: number) => ({
  seed: Number(process.env.FUZZ_SEED ?? 21),
  numRuns: numRuns * Number(process.env.FUZZ ?? 1),
  unbiased: true,
  endOnFailure: true,
});

/** A dot in a regular expression does not match the first two, which is where backtracking starts. */
const ODD = [...'\r\u2028\n\0\t \u00a0\uFEFF\udc80\u001b"\'`\\/%$#:=,.-_@*[]{}()<>|&é💥', '__proto__', '9'.repeat(30)];

/** The sample with some parts cut, replaced or repeated, to a length of about `longest` at most. */
export function damaged(samples: readonly string[], longest: number): fc.Arbitrary<string> {
  const edit = fc.record({
    how: fc.constantFrom('cut', 'insert', 'repeat', 'repeat', 'flood'),
    at: fc.nat(),
    length: fc.constantFrom(1, 1, 1, 2, 3, 5, 9, 20),
    odd: fc.constantFrom(...ODD),
  });
  return fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 3 }))
    .map(([sample, edits]) => {
      const fill = (part: string) => part.repeat(longest / edits.length / (part.length || 1));
      // From the back, so that each edit strikes the sample and not what another has put in.
      const placed = edits.map((one) => ({ ...one, at: one.at % (sample.length + 1) })).sort((a, b) => b.at - a.at);
      return placed.reduce((text, { how, at, length, odd }) => {
        const part = text.slice(at, at + length);
        const put = { cut: '', insert: odd + part, repeat: fill(part), flood: fill(odd) + part }[how];
        return text.slice(0, at) + put + text.slice(at + length);
      }, sample);
    });
}

const CALL = new Script('work()');
const context = createContext({});
const HANGS_AFTER_MS = Number(process.env.FUZZ_HANG_MS ?? 30_000);

/** Vitest's own time-out cannot interrupt a regular expression. */
export function unlessItHangs<T>(work: () => T): T {
  context.work = work;
  return CALL.runInContext(context, { timeout: HANGS_AFTER_MS });
}
