import { isAbsolute, relative } from 'node:path';
import type { Diagnostic, Phase } from '../../result/result.js';
import { isInside } from '../../support/files.js';
import { BuildFailure, machineCause } from '../failure.js';
import type { Upstream } from '../system.js';
import { fetchFailure } from './fetch-failure.js';
import { CRASH, stepsOf } from './steps.js';
import type { Output } from './tool.js';

const EXCERPT_LINES = 40;
const LONGEST_SUMMARY = 300;
const MOST_DIAGNOSTICS = 50;

/** A project can have Maven put the time and the thread first. */
const ERROR = /^(?:[\d:.,+TZ/-]+ |\[[\w -]+\] ){0,3}?\[(?:ERROR|FATAL)\] ?/;
const ADVICE =
  /^(To see the full stack|Re-run Maven using|For more information about the errors|\[Help \d+\]|After correcting|\s*mvn <\w+> -rf|-> \[Help|\s*$)/;
const COMPILER_ERRORS = [
  /^(?<file>.+\.\w+):\[(?<line>\d+)(?:,(?<column>\d+))?\] (?:error: )?(?<message>.+)$/,
  /^(?:file:\/\/)?(?<file>.+\.(?:scala|kt|java)):(?<line>\d+)(?::(?<column>\d+))?:? (?:error: )?(?<message>.+)$/,
  /^(?<file>.+\.kt): \((?<line>\d+), (?<column>\d+)\) (?<message>.+)$/,
];

/** Maven's errors without its advice, with paths that read the same wherever the checkout lies. */
function errorLines(lines: readonly string[], onlyClosing: boolean): string[] {
  const errors = lines.filter((line) => ERROR.test(line)).map((line) => line.replace(ERROR, '').replace(ERROR, ''));
  // Maven's closing block repeats the compiler's errors, and only there with their explanations.
  const closing = errors.findIndex((line) => line.startsWith('Failed to execute goal'));
  const repeats = /Compilation failure/.test(errors[closing] ?? '');
  return (repeats || (onlyClosing && closing > 0) ? errors.slice(closing) : errors)
    .filter((line) => !ADVICE.test(line))
    .map((line) => line.replace(/ -> \[Help \d+\]$/, ''));
}

export function excerptOf(checkoutDir: string, lines: readonly string[]): string {
  return lines.slice(0, EXCERPT_LINES).join('\n').replaceAll(`${checkoutDir}/`, '');
}

export function diagnosticsIn(checkoutDir: string, errors: readonly string[]): Diagnostic[] {
  const diagnostics = errors.flatMap((text, at): Diagnostic[] => {
    const { file, line, column, message } =
      COMPILER_ERRORS.map((pattern) => pattern.exec(text)).find(Boolean)?.groups ?? {};
    if (!file || !message || !isAbsolute(file) || !isInside(checkoutDir, file)) return [];
    const symbol = /^\s+symbol:\s+(.+)/.exec(errors[at + 1] ?? '')?.[1];
    const place = { path: relative(checkoutDir, file), line: Number(line), ...(column && { column: Number(column) }) };
    return [{ ...place, message: symbol ? `${message}: ${symbol}` : message }];
  });
  return [...new Map(diagnostics.map((found) => [JSON.stringify(found), found])).values()].slice(0, MOST_DIAGNOSTICS);
}

export interface Attempt {
  readonly checkoutDir: string;
  readonly phase: Phase;
  /** For the summary, as in "mvn package". */
  readonly title: string;
  readonly upstream: Upstream;
}

/** Explains a run that failed, or whose dependencies could not be resolved. */
export function mavenFailure(attempt: Attempt, { lines, exitCode, report }: Output): BuildFailure {
  const { checkoutDir, phase, title } = attempt;
  const unresolved = report.all('unresolved').flatMap(([message = '']) => message.split('\n'));
  const steps = stepsOf(report);
  // The errors of a goal that was passed over would hide the one that stopped the build.
  const passedOver = steps.some(({ end, kind }) => end === 'tolerated' && kind !== 'TEST_COMPILE');
  const errors = [...errorLines(lines, passedOver), ...unresolved];
  const diagnostics = diagnosticsIn(checkoutDir, errors);
  // Tests that pass may log any error, so the log counts only where a goal's own error cannot tell.
  const failed = steps.filter(({ end }) => end === 'failed').map(({ error }) => error);
  const isTold = failed.length > 0 && !failed.some((error) => CRASH.test(error));
  const cause = machineCause(isTold ? failed : lines, exitCode);
  const excerpt = excerptOf(checkoutDir, errors.length > 0 ? errors : lines.slice(-EXCERPT_LINES));
  if (diagnostics.length > 0 || errors.some((line) => /Compilation failure/.test(line))) {
    const what = steps.some(({ kind }) => kind === 'TEST_COMPILE') ? 'The tests do' : 'It does';
    return new BuildFailure({ phase: 'compile', summary: `${what} not compile.`, excerpt, diagnostics, cause });
  }
  const unfetched = cause ? undefined : fetchFailure(attempt, errors, lines, report.named());
  // A dependency that no repository has is no failure of a test.
  if (unfetched) return new BuildFailure({ phase: phase === 'test' ? 'compile' : phase, excerpt, ...unfetched });
  const goal = errors
    .map((line) => /^Failed to execute goal (?:[\w.-]+:)?(\S+).*? on project (\S+):/.exec(line))
    .find(Boolean);
  const ending = exitCode === 0 ? 'was ended before it had finished' : `failed with exit status ${exitCode}`;
  const what = goal ? `${goal[1]} fails in ${goal[2]}.` : `${title} ${ending}.`;
  const wantsOtherMaven = errors.some((line) => /Detected Maven Version|requires Maven version/i.test(line));
  const summary = wantsOtherMaven ? `${what} It needs another Maven: install that, or set extra.maven: wrapper.` : what;
  return new BuildFailure({ phase, summary: summary.slice(0, LONGEST_SUMMARY), excerpt, cause });
}
