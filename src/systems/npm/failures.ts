import { isAbsolute, join, relative } from 'node:path';
import type { Diagnostic, Phase } from '../../result/result.js';
import { BuildFailure, machineCause } from '../failure.js';
import type { SessionContext } from '../system.js';
import type { Output } from './tool.js';

export type Place = Pick<SessionContext, 'checkoutDir'>;

const EXCERPT_LINES = 40;
const LINES_BEFORE_ERROR = 5;
const MOST_DIAGNOSTICS = 50;

/** What `pnpm --recursive` and Turbo put before each line of a script. */
const TASK_PREFIX = /^(?:[\w@./-]+ (?:build|test)[\w:-]*|[\w@./-]+:(?:build|test)[\w:-]*): /;
const TSC_ERROR = /^(.+?)(?:\((\d+),(\d+)\):|:(\d+):(\d+) -) error (TS\d+: .+)$/;
const ERROR = /\b\w*Error\b|\berror\b|ERR[_!]|\bERROR\b|\bFAIL(ED)?\b|\bAssertion\b/;
/** More telling than the word "error", which a test's title or a warning may hold. */
const THROWN = /^\s*(?:# )?(?:Uncaught )?\w*(?:Error|Exception)(?: \[\w+\])?: |^\s*\d+:\d+ +error /;
const NOISE = new RegExp(
  [
    /^npm (warn|notice)/i,
    /^npm (error|ERR!) (A complete log|Log files were not|You can rerun|$)/,
    /^(?:\s*(?:#\s+)?(?:at )?|.*\()node:[\w/]+:\d+:\d+\)?( \{)?$/,
    /^\s*(duration_ms|failureType|type): |^\s*(---|\.\.\.)$|^\s*(# Subtest:|ok \d+ )/,
    /^Progress: resolved /,
    /^\s*[✔✓] /,
    // Coverage, as a table and as a summary.
    /^-+\|[-|]+$|^[^|]*(\| *([\d.]+|% \w+) *){3,4}\||^=+( Coverage summary =+)?$|% Coverage report from /,
    /^(Statements|Branches|Functions|Lines) +: [\d.]+%|^(#|ℹ) (start|end) of coverage report/,
  ]
    .map(({ source }) => source)
    .join('|'),
);

/** Lines that read the same from run to run, wherever the checkout lies. */
export function plainLines({ checkoutDir }: Place, lines: readonly string[]): string[] {
  const prefixes = [`file://${encodeURI(checkoutDir)}/`, `${checkoutDir}/`];
  return lines.map((line) => prefixes.reduce((text, prefix) => text.replaceAll(prefix, ''), line));
}

export function diagnosticsIn({ checkoutDir }: Place, cwd: string, lines: readonly string[]): Diagnostic[] {
  const diagnostics = lines.flatMap((text) => {
    const [, file, line, column, prettyLine, prettyColumn, message] =
      TSC_ERROR.exec(text.replace(TASK_PREFIX, '')) ?? [];
    if (!file || !message) return [];
    const folder = /^([\w@./-]+) (?:build|test)[\w:-]*: /.exec(text)?.[1] ?? '.';
    const path = relative(checkoutDir, isAbsolute(file) ? file : join(cwd, folder, file));
    return [{ path, line: Number(line ?? prettyLine), column: Number(column ?? prettyColumn), message }];
  });
  return diagnostics.slice(0, MOST_DIAGNOSTICS);
}

/** The lines from `start`, or else around the first error, or else the last ones. */
export function excerptOf(lines: readonly string[], start?: number): string {
  const telling = (some: readonly string[]): string[] => some.filter((line) => !NOISE.test(line));
  const text = (some: readonly string[]): string =>
    some
      .slice(0, EXCERPT_LINES)
      .join('\n')
      .replace(/^\s*\n/, '')
      .trimEnd();
  if (start !== undefined) return text(telling(lines.slice(start)));
  const all = telling(lines);
  const compiler = all.findIndex((line) => TSC_ERROR.test(line));
  if (compiler >= 0) return text(all.slice(compiler));
  const error =
    [THROWN, ERROR].map((pattern) => all.findIndex((line) => pattern.test(line))).find((at) => at >= 0) ?? -1;
  return text(all.slice(error < 0 ? -EXCERPT_LINES : Math.max(0, error - LINES_BEFORE_ERROR)));
}

export function stepFailure(place: Place, phase: Phase, title: string, cwd: string, output: Output): BuildFailure {
  return new BuildFailure({
    phase,
    summary: `${title} failed with exit status ${output.exitCode}.`,
    excerpt: excerptOf(plainLines(place, output.lines).map((line) => line.replace(TASK_PREFIX, ''))),
    cause: machineCause(
      output.lines.filter((line) => !NOISE.test(line.replace(TASK_PREFIX, ''))),
      output.exitCode,
    ),
    diagnostics: diagnosticsIn(place, cwd, output.lines),
  });
}
