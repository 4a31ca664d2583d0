import { isAbsolute, join, relative } from 'node:path';
import type { Diagnostic, Phase } from '../../result/result.js';
import { isInside } from '../../support/files.js';
import { BuildFailure, type FailureDetails, machineCause } from '../failure.js';
import type { SessionContext } from '../system.js';
import { idOf, normalised } from './requirement.js';
import type { Output } from './tool.js';

export type Place = Pick<SessionContext, 'checkoutDir' | 'scratchDir'>;

const EXCERPT_LINES = 40;
const COMPILER_ERROR = /^([^\s:]+):(\d+):(\d+): (?:fatal )?error: (.+)$/;
/** The last line of a traceback, also as pytest prints it. */
export const EXCEPTION = /^(?:E +)?([\w.]*(?:Error|Exception|Warning))(?:: |$)/;

export function definitionFailure(summary: string): BuildFailure {
  return new BuildFailure({ phase: 'extract', summary, excerpt: summary });
}

export function toolFailure(summary: string): BuildFailure {
  return new BuildFailure({ phase: 'extract', cause: 'tool', summary });
}

/** Text that reads the same from run to run, wherever the checkout lies. */
export function plainText({ checkoutDir, scratchDir }: Place, text: string): string {
  return text
    .replaceAll(`${scratchDir}/`, '')
    .replaceAll(`${checkoutDir}/`, '')
    .replace(/[^\s"'(]{0,300}\/site-packages\//g, 'site-packages/');
}

/** From a compiler's first error on, or else up to the last exception, or else the end. */
export function excerptOf(place: Place, lines: readonly string[]): string {
  const compiler = lines.findIndex(
    (line) => COMPILER_ERROR.test(line) || /^(error\[E\d+\]|Fatal Python error):/.test(line),
  );
  const exception = lines.findLastIndex((line) => EXCEPTION.test(line));
  const upToCause = exception < 0 ? lines : lines.slice(0, exception + 5);
  const shown = compiler < 0 ? upToCause.slice(-EXCERPT_LINES) : lines.slice(compiler, compiler + EXCERPT_LINES);
  return plainText(place, shown.join('\n')).trim();
}

function diagnosticsIn({ checkoutDir }: Place, cwd: string, lines: readonly string[]): Diagnostic[] {
  return lines.flatMap((text) => {
    const [, file = '', line, column, message] = COMPILER_ERROR.exec(text) ?? [];
    const path = isAbsolute(file) ? file : join(cwd, file);
    if (!message || !isInside(checkoutDir, path)) return [];
    return [{ path: relative(checkoutDir, path), line: Number(line), column: Number(column), message }];
  });
}

export function stepFailure(place: Place, phase: Phase, title: string, cwd: string, output: Output): FailureDetails {
  const { exitCode, lines } = output;
  return {
    phase,
    summary: `${title} failed with exit status ${exitCode}.`,
    excerpt: excerptOf(place, lines),
    cause: machineCause(lines, exitCode),
    diagnostics: diagnosticsIn(place, cwd, lines),
  };
}

/** An index that wants a login has not said whether it has the package either. */
const NO_ANSWER =
  /error sending request|error decoding response body|dns error|operation timed out|network timeout|HTTP status (server error|client error \((40[1378]|429))|lack of valid authentication|returned a 403|[Nn]etwork (connectivity is|was) disabled|Could not resolve host|Failed to connect to|invalid peer certificate/;
const NAME = String.raw`([A-Za-z0-9][\w.-]*)`;
const NOT_FOUND = new RegExp(
  String.raw`${NAME}(?:\[\S*\])? was not found in|there (?:is|are) no versions? of ${NAME}|only (?:the following versions of ${NAME}|${NAME}(?:[[{]\S*?[\]}])?[<>=]\S+ is available)`,
  'g',
);

/** uv could not resolve or install. `level` is that of the modules that it looked for. */
export function installFailure(place: Place, title: string, level: number, output: Output): BuildFailure {
  const details = stepFailure(place, 'compile', title, place.scratchDir, output);
  if (details.cause) return new BuildFailure(details);
  const said = output.lines.filter((line) => !line.startsWith('warning:')).join('\n');
  if (NO_ANSWER.test(said)) {
    return new BuildFailure({ ...details, cause: 'download', summary: `${title} could not fetch a dependency.` });
  }
  const found = [...said.matchAll(NOT_FOUND)].map((match) => normalised(match.slice(1).find(Boolean) ?? ''));
  const names = [...new Set(found)].filter((name) => name !== 'python');
  const needs = names.map((name) => ({ id: idOf(name), level }));
  const summary =
    names.length > 0
      ? `${title} needs ${names.join(', ')}, and the index has no release that fits.`
      : `${title} found no versions that fit together.`;
  return new BuildFailure(said.includes('No solution found') ? { ...details, summary, needs } : details);
}
