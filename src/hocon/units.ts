/** HOCON's readings of text as a boolean, a duration or a size. Each gives `undefined` for text that is none. */

const BOOLEANS = new Map([
  ...['true', 'yes', 'on'].map((word) => [word, true] as const),
  ...['false', 'no', 'off'].map((word) => [word, false] as const),
]);

function table(rows: readonly (readonly [number, string])[]): ReadonlyMap<string, number> {
  return new Map(rows.flatMap(([factor, names]) => names.split(' ').map((name) => [name, factor] as const)));
}

/** Scala's `min`, `sec` and `µs` are among them, since Scala programs read durations from HOCON that way. */
const MILLISECONDS = table([
  [1e-6, 'ns nano nanos nanosecond nanoseconds'],
  [1e-3, 'us µs micro micros microsecond microseconds'],
  [1, 'ms milli millis millisecond milliseconds'],
  [1000, 's sec secs second seconds'],
  [60_000, 'm min mins minute minutes'],
  [3_600_000, 'h hr hrs hour hours'],
  [86_400_000, 'd day days'],
]);

const DECIMAL = ['kilo', 'mega', 'giga', 'tera', 'peta', 'exa', 'zetta', 'yotta'];
const BINARY = ['kibi', 'mebi', 'gibi', 'tebi', 'pebi', 'exbi', 'zebi', 'yobi'];

const BYTES = table([
  [1, 'B b byte bytes'],
  ...DECIMAL.map((name, index): [number, string] => {
    const letter = index === 0 ? 'k' : name.charAt(0).toUpperCase();
    return [1000 ** (index + 1), `${letter}B ${name}byte ${name}bytes`];
  }),
  ...BINARY.map((name, index): [number, string] => {
    const letter = name.charAt(0).toUpperCase();
    return [1024 ** (index + 1), `${letter} ${name.charAt(0)} ${letter}i ${letter}iB ${name}byte ${name}bytes`];
  }),
]);

function measure(text: string, units: ReadonlyMap<string, number>): number | undefined {
  const [, amount, unit] = /^(-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)\s*(\p{L}*)$/u.exec(text.trim()) ?? [];
  const result = Number(amount) * (unit ? (units.get(unit) ?? Number.NaN) : 1);
  return Number.isFinite(result) ? result : undefined;
}

/** In any letter case, as YAML and spreadsheets spell it. */
export function parseBoolean(text: string): boolean | undefined {
  return BOOLEANS.get(text.toLowerCase());
}

/** In milliseconds, which is also what a bare number means. */
export function parseDuration(text: string): number | undefined {
  return measure(
    text.replace(/\p{L}{3,}/u, (word) => word.toLowerCase()),
    MILLISECONDS,
  );
}

/** In bytes. `K` and `KiB` are 1024, `kB` is 1000. */
export function parseSize(text: string): number | undefined {
  const bytes = measure(text, BYTES);
  return bytes === undefined ? undefined : Math.trunc(bytes);
}
