import { isAbsolute, join, relative } from 'node:path';
import type { Diagnostic, Phase } from '../../result/result.js';
import { BuildFailure, machineCause } from '../failure.js';
import type { Need, SessionContext } from '../system.js';
import type { Output } from './tool.js';

type Place = Pick<SessionContext, 'checkoutDir'>;

const EXCERPT_LINES = 40;
const LINES_BEFORE_ERROR = 5;
const MOST_DIAGNOSTICS = 50;

/** What `pnpm --recursive` and Turbo put before each line of a script. */
const TASK_PREFIX = /^(?:[\w@./-]+ (?:build|test)[\w:-]*|[\w@./-]+:(?:build|test)[\w:-]*): /;
const TSC_ERROR = /^(.+?)(?:\((\d+),(\d+)\):|:(\d+):(\d+) -) error (TS\d+: .+)$/;
const ERROR = /\b\w*Error\b|\berror\b|ERR[_!]|\bERROR\b/;
const NOISE = new RegExp(
  [
    /^npm (warn|notice)/i,
    /^npm (error|ERR!) (A complete log|Log files were not|You can rerun|$)/,
    /^\s*(#\s+)?(at )?(.*\()?node:[\w/]+:\d+:\d+\)?( \{)?$/,
    /^\s*(duration_ms|failureType|type): |^\s*(---|\.\.\.)$|^\s*(# Subtest:|ok \d+ )/,
    /^Progress: resolved /,
    /^\s*[✔✓] /,
  ]
    .map(({ source }) => source)
    .join('|'),
);

const NETWORK =
  /\b(ENOTFOUND|EAI_AGAIN|ECONNREFUSED|ECONNRESET|E(SOCKET)?TIMEDOUT|ENETUNREACH|ENOTCACHED|ETARGET|E(40[1345]|429|5\d\d)|ERR_PNPM_(\w*FETCH\w*|NO_MATCHING_VERSION)|YN00(35|82))\b|Request failed|Couldn't find (any versions|package)|trouble with your network|: Not found/;

const NAME = String.raw`((?:@[\w.~-]+(?:/|%2[fF]))?[\w.~-]+)`;
const MISSING = [
  `No matching version found for ${NAME}@`,
  `Couldn't find (?:any versions for|package) "${NAME}`,
  `404 .*'${NAME}@[^']*' (?:is not in|could not be found)`,
  `${NAME} is not in the npm registry`,
  String.raw`(?:GET |"|error Error: )https?://[^\s"]*?/${NAME}(?:: Not found|: Not Found| - |$)`,
  `${NAME}@npm:.*: (?:No candidates found|Package not found|The remote server failed)`,
].map((source) => new RegExp(source));

/** Lines that read the same from run to run, wherever the checkout lies. */
export function plainLines({ checkoutDir }: Place, lines: readonly string[]): string[] {
  const prefixes = [`file://${encodeURI(checkoutDir)}/`, `${checkoutDir}/`];
  return lines.map((line) =>
    prefixes.reduce((text, prefix) => text.replaceAll(prefix, ''), line.replace(TASK_PREFIX, '')),
  );
}

export function diagnosticsIn({ checkoutDir }: Place, cwd: string, lines: readonly string[]): Diagnostic[] {
  const diagnostics = lines.flatMap((text) => {
    const [, file, line, column, prettyLine, prettyColumn, message] =
      TSC_ERROR.exec(text.replace(TASK_PREFIX, '')) ?? [];
    if (!file || !message) return [];
    const path = relative(checkoutDir, isAbsolute(file) ? file : join(cwd, file));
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
      .replace(/^\s*\n|\s+$/g, '');
  if (start !== undefined) return text(telling(lines.slice(start)));
  const all = telling(lines);
  const compiler = all.findIndex((line) => TSC_ERROR.test(line));
  if (compiler >= 0) return text(all.slice(compiler));
  const error = all.findIndex((line) => ERROR.test(line));
  return text(all.slice(error < 0 ? -EXCERPT_LINES : Math.max(0, error - LINES_BEFORE_ERROR)));
}

export function stepFailure(place: Place, phase: Phase, title: string, cwd: string, output: Output): BuildFailure {
  return new BuildFailure({
    phase,
    summary: `${title} failed with exit status ${output.exitCode}.`,
    excerpt: excerptOf(plainLines(place, output.lines)),
    cause: machineCause(output.lines, output.exitCode),
    diagnostics: diagnosticsIn(place, cwd, output.lines),
  });
}

/** An install also runs the project's scripts, so it can fail by the code as well as by a download. */
export function installFailure(place: Place, title: string, cwd: string, output: Output): BuildFailure {
  const { details } = stepFailure(place, 'compile', title, cwd, output);
  const errors = output.lines.filter((line) => !/^\W*(npm )?(warn|info)/i.test(line));
  if (details.cause || details.diagnostics?.length || !errors.some((line) => NETWORK.test(line))) {
    return new BuildFailure(details);
  }
  const names = errors.flatMap((line) => MISSING.map((pattern) => pattern.exec(line)?.[1]).find(Boolean) ?? []);
  const needs = [...new Set(names.map((name) => name.replace(/%2f/i, '/')))].map((id): Need => ({ id, level: 0 }));
  const what = needs.map(({ id }) => id).join(', ') || 'a dependency';
  return new BuildFailure({ ...details, cause: 'download', needs, summary: `${title} could not fetch ${what}.` });
}
