/** For each runner, how its output names a failing test. A name holds the test's file and suites where they are told. */

export interface Failing {
  readonly name: string;
  /** The index of the line where the explanation starts. */
  readonly at: number;
}

type Reader = (lines: readonly string[]) => Failing[];

/** For `at`, where the runner has passed on a file's error and says no more of it. */
export const UNEXPLAINED = -1;

const MOST_TITLE_LINES = 12;
const MOST_DETAIL_LINES = 6;
const MOST_CRASH_LINES = 30;

const joined = (...parts: (string | undefined)[]): string => [...new Set(parts.filter(Boolean))].join(' > ');

/** A file that does not load prints its error before the runner reports on it. */
function startOfCrash(lines: readonly string[], index: number): number {
  let start = index;
  while (start > index - MOST_CRASH_LINES && /^# (?!tests |pass |fail |duration)/.test(lines[start - 1] ?? '')) start--;
  return start;
}

/** node:test, tap, tape, QUnit. */
const tap: Reader = (lines) => {
  const found: Failing[] = [];
  const suites: string[] = [];
  let comment: string | undefined;
  let [nests, deepest] = [false, 0];
  for (const [at, line] of lines.entries()) {
    const [, indent = '', subtest] = /^( *)# Subtest: (.*)/.exec(line) ?? [];
    if (subtest) suites.splice(indent.length / 4, suites.length, subtest);
    nests = !line.startsWith('TAP version') && (nests || subtest !== undefined);
    comment = /^# (.+)/.exec(line)?.[1] ?? comment;
    const [, space = '', title] = /^( *)not ok \d+ (?:- )?(?!.*# (?:TODO|SKIP))(.+?)(?: # time=.*)?$/i.exec(line) ?? [];
    if (!title) {
      if (/^ok \d/.test(line)) deepest = 0;
      continue;
    }
    const details = lines.slice(at + 1, at + MOST_DETAIL_LINES).join('\n');
    const onlyByItsParts = details.includes('failureType')
      ? details.includes("'subtestsFailed'")
      : space.length < deepest;
    deepest = space.length;
    if (onlyByItsParts) continue;
    const file = /^ *location: '(.+):\d+:\d+'$/m.exec(details)?.[1];
    const name = joined(file, ...(nests ? suites.slice(0, space.length / 4) : [comment]), title);
    found.push({ name, at: file === title ? startOfCrash(lines, at) : at });
  }
  return found;
};

/** node:test's `spec` lists each failure again at the end, with its file. */
const nodeSpec: Reader = (lines) => {
  const listed = lines.includes('✖ failing tests:');
  const hasFiles = lines.some((line) => line.startsWith('test at '));
  let inList = false;
  return lines.flatMap((line, at) => {
    inList = line === '✖ failing tests:' || (inList && !line.startsWith('ℹ tests '));
    const title = /^\s*✖ (.+) \([\d.]+ms\)$/.exec(line)?.[1];
    const file = /^test at (.+):\d+:\d+$/.exec(lines[at - 1] ?? '')?.[1];
    if (!title || (listed && !(inList && (file || !hasFiles)))) return [];
    return [{ name: joined(file, title), at: file === title ? UNEXPLAINED : at }];
  });
};

/** Names that a runner may print twice. */
function once(found: readonly Failing[]): Failing[] {
  const seen = new Set<string>();
  return found.filter(({ name }) => !seen.has(name) && seen.add(name));
}

function byLine(pattern: RegExp, nameOf: (match: RegExpExecArray) => string = (match) => match[1] ?? ''): Reader {
  return (lines) =>
    lines.flatMap((line, at) => {
      const match = pattern.exec(line);
      return match ? [{ name: nameOf(match).trim(), at }] : [];
    });
}

/** For runners that print a file's name once, above its failures. */
function belowFile(heading: RegExp, read: Reader): Reader {
  return (lines) => {
    let file: string | undefined;
    const files = lines.map((line) => (file = heading.exec(line)?.[1] ?? file));
    return read(lines).map(({ name, at }) => ({ name: joined(files[at], name), at }));
  };
}

const jest = belowFile(
  /^\s*(?:FAIL|PASS) +(\S.*?)(?: \([\d.]+ ?m?s.*\))?$/,
  byLine(/^\s*● (?!Console$|Validation Warning|Deprecation Warning)(.+)$/),
);

/** Mocha spreads a name over one line a suite, and ends it with a colon. Jasmine has it on one. */
const numbered: Reader = (lines) => {
  let runner: 'mocha' | 'jasmine' | undefined;
  return lines.flatMap((line, at) => {
    if (/^\s*\d+ passing |^Pending:$|^\d+ specs?, |^> /.test(line)) runner = undefined;
    if (/^\s*\d+ failing$/.test(line)) runner = 'mocha';
    if (line === 'Failures:') runner = 'jasmine';
    if (runner === 'jasmine' && /^\d+\) /.test(line)) return [{ name: line.replace(/^\d+\) /, ''), at }];
    if (runner !== 'mocha' || !/^ {2}\d+\) /.test(line)) return [];
    const title = lines.slice(at, at + MOST_TITLE_LINES).map((one) => one.trim());
    const name = title.slice(0, title.findIndex((one) => one.endsWith(':')) + 1).join(' ');
    return name ? [{ name: name.replace(/^\d+\) |:$/g, ''), at }] : [];
  });
};

const READERS: readonly Reader[] = [
  tap,
  nodeSpec,
  numbered,
  (lines) => once(jest(lines)),
  byLine(/^\s*FAIL +(?!.*"$)(.+ > .+|.+(?= \[ .+ \]$))/), // Vitest
  byLine(/^⎯+ (Unhandled Errors) ⎯+$/), // Vitest
  belowFile(
    /^(\S+\.[cm]?[jt]sx?)$/,
    byLine(/^ {3}FAIL {2}(.*?) *"(.*)"$/, ([, suite, title]) => joined(suite, title)),
  ), // uvu
  byLine(/^\s*[✘✖] \[fail\]: (.+?)(?: (?:Error thrown in test|Rejected promise returned by test).*)?$/), // AVA
  (lines) => once(byLine(/^\s*((?:Uncaught exception|Unhandled rejection) in \S+)$/)(lines)), // AVA
];

/** In the order of the output. A second failure of one name gets a number, so that the first does not excuse it. */
export function failingTests(lines: readonly string[]): Failing[] {
  const seen = new Map<string, number>();
  return READERS.flatMap((read) => read(lines))
    .sort((a, b) => a.at - b.at)
    .map(({ name, at }) => {
      const count = (seen.get(name) ?? 0) + 1;
      seen.set(name, count);
      return { name: count > 1 ? `${name} (${count})` : name, at };
    });
}
