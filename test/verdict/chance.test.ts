import { describe, expect, it } from 'vitest';
import { settle, suite, type World } from './trials.js';

/** Mulberry32. */
function seeded(seed: number) {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

const RATES = [0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99];

function share(changes: number, world: World, counts: (judgement) => boolean, first = () => world('with')) {
  let found = 0;
  for (let change = 0; change < changes; change++) if (counts(settle(first(), world))) found++;
  return found / changes;
}

const isBlamed = ({ blame }) => blame === 'regression';

describe.each([
  ['cannot select tests', false],
  ['repeats only the failing tests', true],
])('with a runner that %s', (_name, selects) => {
  const flaky = (rate: number, names = ['shaky']): World => {
    const random = seeded(Math.round(rate * 1000));
    return (_side, only) => {
      const asked = selects && only ? only : names;
      const failed = asked.filter(() => random() < rate);
      return selects && only ? suite(failed, { total: only.length, partial: true }) : suite(failed, { total: 30 });
    };
  };

  it.each(RATES)('blames at most 1 harmless change in 100 for a test that fails at the rate %d', (rate) => {
    // The first failure is taken as given, as when a neighbour caused it.
    const blamed = share(2000, flaky(rate), isBlamed, () => suite(['shaky'], { total: 30 }));
    expect(blamed).toBeLessThanOrEqual(0.01);
  });

  it.each([0.1, 0.5, 0.8])('does no worse with ten such tests, at the rate %d', (rate) => {
    const names = Array.from({ length: 10 }, (_, at) => `shaky ${at}`);
    expect(share(400, flaky(rate, names), isBlamed)).toBeLessThanOrEqual(0.01);
  });

  it.each([0.05, 0.1, 0.2, 0.3, 0.4, 0.5])(
    'lets at most 1 real break in 100 pass a baseline that fails at %d',
    (rate) => {
      const byChance = flaky(rate);
      const world: World = (side, only) =>
        side === 'with'
          ? suite(['shaky'], selects && only ? { total: 1, partial: true } : { total: 30 })
          : byChance(side, only);
      const judgements = Array.from({ length: 500 }, () => settle(world('with'), world));
      expect(judgements.filter(({ excused, verdict }) => excused || verdict === 'success').length).toBeLessThanOrEqual(
        5,
      );
      expect(judgements.filter(isBlamed).length).toBeGreaterThan(475);
    },
  );
});

it.each([0.2, 0.5, 0.8])('does not blame a change for tests that are skipped at the rate %d', (rate) => {
  const random = seeded(7);
  const world = () => suite([], { skipped: random() < rate ? 4 : 0 });
  expect(share(1000, world, isBlamed)).toBeLessThanOrEqual(0.01);
});

it.each([2, 3, 4])('is not misled by a test that fails in one run of every %d', (period) => {
  for (let start = 0; start < period; start++) {
    let runs = start;
    expect(settle(suite(['timed']), () => suite(runs++ % period === 0 ? ['timed'] : [])).blame).toBe('flaky');
  }
});
