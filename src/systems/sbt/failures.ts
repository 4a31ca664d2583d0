/** Turns a failed step into what the report shows. */
import { isAbsolute, relative } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { Diagnostic, Phase } from '../../result/result.js';
import { isInside } from '../../support/files.js';
import { type FailureDetails, machineCause } from '../failure.js';
import type { Upstream } from '../system.js';
import type { Outcome } from './process.js';
import type { Answer } from './protocol.js';
import { unresolvedOf } from './unresolved.js';

export interface Place {
  readonly checkoutDir: string;
  readonly upstream: Upstream;
}

type Problem = Answer['problems'][number];

const EXCERPT_LINES = 40;
const MESSAGE_LINES = 8;
const LINE_LENGTH = 200;
const MOST_NAMED = 5;
const ERROR_PREFIX = /^\[error\] ?/;
const NOISE =
  /^\s*(at [\w$.<>/]+\(|\.\.\. \d+ more|Use 'last' |stack trace is suppressed|Total time: )|Project loading failed/;
/** All that is known of a compiler's failure inside a command. */
const NOT_COMPILED = /^\[error\] \(.*compileIncremental\) /;
const NEWER_LIBRARY = /expected `(.+?) ?\/? ?scalaVersion` to be "?([\d.]+\d)"? or later,\s+but found "?([\d.]+\d)/i;
const BUILD_ERROR = /^(\/.+?\.(?:sbt|scala)):(\d+):(?:(\d+):)? (?:error: )?(?!warning)(.+)$/;

const UNRESOLVED = {
  unanswered: (what: string): string => `sbt could not fetch ${what}.`,
  absent: (what: string): string => `No repository has ${what}.`,
  unpublished: (what: string): string => `It needs ${what}, which a rebuilt module names and no project publishes.`,
};

export function excerptOf({ checkoutDir }: Place, lines: readonly string[]): string {
  const shown = lines.flatMap((line) => line.split('\n')).slice(0, EXCERPT_LINES);
  return stripVTControlCharacters(shown.join('\n')).replaceAll(`${checkoutDir}/`, '').trimEnd();
}

/** What sbt logged as errors, or else how its output ends. */
export function errorLines(lines: readonly string[]): string[] {
  const telling = (some: readonly string[]): string[] =>
    some.map((line) => line.replace(ERROR_PREFIX, '')).filter((line) => !NOISE.test(line));
  // Errors in a `.sbt` file are printed bare.
  const first = lines.findIndex((line) => BUILD_ERROR.test(line));
  if (first >= 0) return telling(lines.slice(first));
  const errors = telling(lines.filter((line) => ERROR_PREFIX.test(line)));
  return errors.length > 0 ? errors : telling(lines).slice(-EXCERPT_LINES);
}

/** A list of overloads can run to pages, and would crowd out the other errors. */
function shortened(problem: Problem): Problem {
  const lines = problem.message.split('\n');
  const kept = lines
    .slice(0, MESSAGE_LINES)
    .map((line) => (line.length > LINE_LENGTH ? `${line.slice(0, LINE_LENGTH)}…` : line));
  return { ...problem, message: [...kept, ...(lines.length > MESSAGE_LINES ? ['…'] : [])].join('\n') };
}

function problemLines({ file, line, column, source, message }: Problem): string[] {
  if (file === undefined || line === undefined) return [message];
  const pointer =
    column === undefined || column > source.length + 1 ? [] : [`${source.slice(0, column - 1).replace(/\S/g, ' ')}^`];
  return [`${[file, line, column].filter(Boolean).join(':')}: ${message}`, ...(source ? [source, ...pointer] : [])];
}

function diagnosticsOf({ checkoutDir }: Place, problems: readonly Problem[]): Diagnostic[] {
  return problems.flatMap(({ file, line, column, message }) =>
    file && line && isAbsolute(file) && isInside(checkoutDir, file)
      ? [{ path: relative(checkoutDir, file), line, column, message }]
      : [],
  );
}

function buildProblems(lines: readonly string[]): Problem[] {
  return lines.flatMap((text) => {
    const [, file, line, column, message] = BUILD_ERROR.exec(text) ?? [];
    return message
      ? [{ file, line: Number(line), column: column ? Number(column) : undefined, source: '', message }]
      : [];
  });
}

export function namesOf(names: readonly string[]): string {
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '';
  return `${names.slice(0, MOST_NAMED).join(', ')}${more}`;
}

export function failedToCompile({ answer, lines }: Outcome): boolean {
  return answer?.failedTasks.length ? answer.compilation : lines.some((line) => NOT_COMPILED.test(line));
}

/** `summary` is for a failure of no kind that we know. */
export function failureOf(place: Place, outcome: Outcome, phase: Phase, summary: string): FailureDetails {
  const { answer, lines, exitCode } = outcome;
  const logged = errorLines(lines);
  const said = [...(answer?.messages ?? []), ...logged];
  const excerpt = excerptOf(place, logged.length > 0 ? logged : said);
  const cause = machineCause([...said, ...(answer ? [] : lines)], exitCode);
  if (cause) return { phase, summary, excerpt, cause };

  if (answer && failedToCompile(outcome)) {
    const problems = answer.problems.map(shortened);
    const diagnostics = diagnosticsOf(place, answer.compilation ? problems : buildProblems(logged));
    return {
      phase: 'compile',
      summary: phase === 'test' ? 'The tests do not compile.' : 'It does not compile.',
      excerpt: problems.length > 0 ? excerptOf(place, problems.flatMap(problemLines)) : excerpt,
      diagnostics,
    };
  }
  const [, subproject, needed, own] = NEWER_LIBRARY.exec(said.join('\n')) ?? [];
  if (subproject) {
    const why = `${subproject} compiles with Scala ${own}, but a dependency needs scala-library ${needed}, which sbt refuses (SIP-51).`;
    return {
      phase: 'compile',
      summary: `${why} Raise its scalaVersion, or build all with one version: scala: [${needed}].`,
      excerpt,
    };
  }
  // A test's own output may say anything.
  const telling = phase !== 'test' || answer?.unresolved.length;
  const unresolved = telling ? unresolvedOf(outcome, place.upstream) : undefined;
  if (unresolved) {
    const { needs, blamed, verdict } = unresolved;
    const what = namesOf(blamed.map(({ id, declared }) => `${id}:${declared}`)) || 'a dependency';
    const cause = verdict === 'unanswered' ? 'download' : undefined;
    return {
      phase: phase === 'extract' ? phase : 'compile',
      summary: UNRESOLVED[verdict](what),
      excerpt,
      cause,
      needs,
    };
  }
  return { phase, summary, excerpt, diagnostics: diagnosticsOf(place, buildProblems(logged)) };
}
