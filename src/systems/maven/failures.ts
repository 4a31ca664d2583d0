import { isAbsolute, relative } from 'node:path';
import type { Diagnostic, Phase } from '../../result/result.js';
import { isInside } from '../../support/files.js';
import { BuildFailure, type FailureDetails, machineCause } from '../failure.js';
import type { Need, Upstream } from '../system.js';
import type { Output } from './tool.js';

const EXCERPT_LINES = 40;
const LONGEST_SUMMARY = 300;
const MOST_DIAGNOSTICS = 50;

const ERROR = /^\[(?:ERROR|FATAL)\] ?/;
const ADVICE =
  /^(To see the full stack|Re-run Maven using|For more information about the errors|\[Help \d+\]|After correcting|\s*mvn <\w+> -rf|-> \[Help|\s*$)/;
const COMPILER_ERRORS = [
  /^(?<file>.+\.\w+):\[(?<line>\d+)(?:,(?<column>\d+))?\] (?:error: )?(?<message>.+)$/,
  /^(?:file:\/\/)?(?<file>.+\.(?:scala|kt|java)):(?<line>\d+)(?::(?<column>\d+))?:? (?:error: )?(?<message>.+)$/,
  /^(?<file>.+\.kt): \((?<line>\d+), (?<column>\d+)\) (?<message>.+)$/,
];
const NOT_FETCHED =
  /Could not (?:find|transfer) (?:artifact|metadata)|Failure to (?:find|transfer)|was not found in \w+:|in offline mode|No versions available|could not be resolved|No plugin found for prefix|Error resolving version for plugin/;
const COORDINATES =
  /(?:artifact|Failure to \w+|No versions available for|descriptor for|could not be resolved:) ([\w.-]+:[\w.-]+):/g;

/** Maven's errors without its advice, with paths that read the same wherever the checkout lies. */
function errorLines(lines: readonly string[]): string[] {
  const errors = lines.filter((line) => ERROR.test(line)).map((line) => line.replace(ERROR, '').replace(ERROR, ''));
  // Maven's closing block repeats the compiler's errors, and only there with their explanations.
  const closing = errors.findIndex((line) => line.startsWith('Failed to execute goal'));
  const repeats = /Compilation failure/.test(errors[closing] ?? '');
  return (repeats ? errors.slice(closing) : errors)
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

function fetchDetails(
  { upstream, title }: Attempt,
  errors: readonly string[],
  named: readonly Need[],
): Partial<FailureDetails> {
  const ids = [...new Set(errors.flatMap((line) => [...line.matchAll(COORDINATES)].map(([, id = '']) => id)))];
  const needs = [
    ...named,
    ...ids.filter((id) => !named.some((need) => need.id === id)).map((id) => ({ id, level: 0 })),
  ];
  const rebuilt = ids.find((id) =>
    upstream.some((module) => module.id === id && errors.some((line) => line.includes(`:${module.version}`))),
  );
  if (rebuilt)
    return { needs, summary: `${title} needs a file of ${rebuilt} that this run's build of it did not publish.` };
  return {
    needs,
    cause: 'download',
    summary: `${title} could not fetch ${ids.slice(0, 5).join(', ') || 'a dependency'}.`,
  };
}

/** Explains a run that failed, or whose dependencies could not be resolved. */
export function mavenFailure(attempt: Attempt, { lines, exitCode, report }: Output): BuildFailure {
  const { checkoutDir, phase, title } = attempt;
  const errors = [...errorLines(lines), ...report.all('unresolved').flat()];
  const diagnostics = diagnosticsIn(checkoutDir, errors);
  const cause = machineCause(lines, exitCode);
  const excerpt = excerptOf(checkoutDir, errors.length > 0 ? errors : lines.slice(-EXCERPT_LINES));
  if (diagnostics.length > 0 || errors.some((line) => /Compilation failure/.test(line))) {
    const what = report.all('failed').some(([goal]) => /test-?compile/i.test(goal ?? '')) ? 'The tests do' : 'It does';
    return new BuildFailure({ phase: 'compile', summary: `${what} not compile.`, excerpt, diagnostics, cause });
  }
  if (!cause && errors.some((line) => NOT_FETCHED.test(line))) {
    return new BuildFailure({ phase, excerpt, summary: '', ...fetchDetails(attempt, errors, report.named()) });
  }
  const goal = errors
    .map((line) => /^Failed to execute goal (?:[\w.-]+:)?(\S+).*? on project (\S+):/.exec(line))
    .find(Boolean);
  const summary = goal ? `${goal[1]} fails in ${goal[2]}.` : `${title} failed with exit status ${exitCode}.`;
  return new BuildFailure({ phase, summary: summary.slice(0, LONGEST_SUMMARY), excerpt, cause });
}
