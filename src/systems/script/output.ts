/** What a failed command's output says of the cause. */
import { existsSync, statfsSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import type { Cause, Diagnostic } from '../../result/result.js';
import { isInside } from '../../support/files.js';
import { machineCause } from '../failure.js';
import type { SessionContext } from '../system.js';

export interface Output {
  readonly command: string;
  readonly exitCode: number;
  readonly lines: readonly string[];
}

const EXCERPT_LINES = 40;
const LINES_BEFORE = 3;
const LEAST_FREE_BYTES = 2 ** 20;
const LAST_WORDS = 25;
const COMPILER_ERROR = /^(\S[^:]*):(\d+):(?:(\d+):)? (?:fatal )?error: (.+)$/;
/** The most telling first. */
const SIGNS = [
  /: (?:fatal )?error\b|^CMake Error|undefined reference|undefined symbol|^e: |^\* What went wrong|^\[(?:ERROR|error)\]/,
  /\bFAIL(?:ED|URE)?\b|\*\*\*(?:Failed|Exception)|\bAssertion|^not ok |\w(?:Error|Exception)\b/,
  /\berror\b|\*\*\*|not found|No such file/i,
];
const NOISE =
  /^Picked up JAVA_TOOL_OPTIONS|^g?make\[\d+\]: (?:Enter|Leav)ing directory|^\[ *\d+%\] (?:Buil|Link)|^-- (?:Detecting|Check for working|Performing Test|Looking for)|^ +Start +\d+: |Test +#\d+: .* Passed /;
const NO_ANSWER =
  /(?:Could not|Couldn't) resolve host|Temporary failure in name resolution|UnknownHostException|Connect(?:ion)? timed out|Failed to connect to |Could not (?:GET|HEAD) '/;
const NOT_INSTALLED = /(?:^|: )([\w.+-]+): (?:(?:command )?not found|No such file or directory)$/;
const NO_COMPILER = /^\s*No CMAKE_(C|CXX|Fortran)_COMPILER could be found|CMAKE_(MAKE)_PROGRAM is not set/;
const COMPILERS: Readonly<Record<string, string>> = { C: 'cc', CXX: 'c++', Fortran: 'gfortran', MAKE: 'make' };

export function excerptOf(lines: readonly string[]): string {
  const telling = lines.filter((line) => !NOISE.test(line));
  const first = SIGNS.map((sign) => telling.findIndex((line) => sign.test(line))).find((at) => at >= 0);
  const from = first === undefined ? -EXCERPT_LINES : Math.max(0, first - LINES_BEFORE);
  return telling.slice(from).slice(0, EXCERPT_LINES).join('\n').trim();
}

export function diagnosticsOf(
  { checkoutDir, projectDir }: Pick<SessionContext, 'checkoutDir' | 'projectDir'>,
  { lines }: Output,
): Diagnostic[] {
  return [...new Set(lines)].flatMap((text) => {
    const [, written, line, column, message = ''] = COMPILER_ERROR.exec(text) ?? [];
    const file = written && resolve(projectDir, written);
    // A recursive make gives paths from folders that are not known here.
    if (!file || !isInside(checkoutDir, file) || !existsSync(file)) return [];
    const path = relative(checkoutDir, file);
    return [{ path, line: Number(line), ...(column && { column: Number(column) }), message }];
  });
}

/** The one among the `absent` tools that the command failed to start. */
export function toolLackedBy({ lines }: Output, absent: readonly string[]): string | undefined {
  // A configure script also looks for tools that it can do without.
  if (lines.some((line) => COMPILER_ERROR.test(line))) return undefined;
  const names = lines.slice(-LAST_WORDS).map((line) => {
    const [, language, make] = NO_COMPILER.exec(line) ?? [];
    return COMPILERS[language ?? make ?? ''] ?? NOT_INSTALLED.exec(line)?.[1] ?? '';
  });
  return names.find((name) => absent.includes(name));
}

/** Tests print the machine's errors on purpose, and a compiler quotes lines that name them. */
export function causeOf({ lines, exitCode }: Output, building: boolean): Cause | undefined {
  if (lines.some((line) => /fatal error: Killed signal terminated program/.test(line))) return 'out-of-memory';
  const errors = lines.filter((line) => COMPILER_ERROR.test(line));
  if (errors.some((line) => line.endsWith(': No space left on device'))) return 'disk-full';
  const telling = building && errors.length === 0 ? lines : [];
  return machineCause(telling, exitCode) ?? (telling.some((line) => NO_ANSWER.test(line)) ? 'download' : undefined);
}

export function isDiskFull(dir: string): boolean {
  const { bavail, bsize } = statfsSync(dir);
  return bavail * bsize < LEAST_FREE_BYTES;
}
