/** What a failed `go` command says about whose fault it is. */
import { relative, resolve } from 'node:path';
import picomatch from 'picomatch';
import type { Cause, Diagnostic, Phase } from '../../result/result.js';
import { isInside } from '../../support/files.js';
import { BuildFailure, type FailureDetails, machineCause } from '../failure.js';
import { excerptOf, type Output, runTool, type Step } from '../native.js';
import { idOf } from './paths.js';
import { type Go, type GoSettings, proxiesOf } from './toolchain.js';

const NO_ANSWER =
  /dial tcp|i\/o timeout|connection (refused|reset)|TLS handshake|\btls: |x509: |proxyconnect|Could not resolve host|Failed to connect|terminal prompts disabled|: (unexpected )?EOF$|stream error|: (5\d\d|40[1378]|429) \w/;
const TOOLCHAIN =
  /requires go >= [\d.]+\S* \(running go|toolchain not available|cannot find "go[\d.]+\w*" in PATH|invalid GOTOOLCHAIN/;
const C_COMPILER = /C compiler "[^"]*" not found|-race requires cgo/;
const PLACE = /^(?:vet: )?([^\s:][^:]*\.(?:go|mod|work)):(\d+)(?::(\d+))?: (.+)$/;
const MODULE = /(?:^|\s)([\w.~-][\w~-]*\.[\w.~/-]+)@v\d/g;
const NOISE = /^go: (downloading|finding module|found|added|upgraded) /;

/** Go turns to a module's own server once the proxy has said "not found", and that answer stands. */
export function isUnanswered(line: string, settings: Pick<GoSettings, 'GOPROXY' | 'GONOPROXY'>): boolean {
  if (/module lookup disabled by GOPROXY=off/.test(line)) return true;
  if (!NO_ANSWER.test(line)) return false;
  const proxies = proxiesOf(settings);
  if (proxies.length === 0 || settings.GOPROXY.includes('|')) return true;
  if (/verifying |\/@v\/|\/@latest/.test(line) || proxies.some(({ host }) => host && line.includes(host))) return true;
  const direct = settings.GONOPROXY.split(',').flatMap((glob) => (glob ? [glob, `${glob}/**`] : []));
  return [...line.matchAll(MODULE)].some(([, path = '']) => picomatch.isMatch(path, direct));
}

function troubleIn(go: Go, lines: readonly string[]): { cause: Cause; summary: string } | undefined {
  // A project that pins its compiler is broken by a dependency that outgrows it.
  const outgrown = (line: string): boolean => go.extra.toolchain !== undefined && line.includes('requires go >=');
  if (lines.some((line) => TOOLCHAIN.test(line) && !outgrown(line))) {
    const remedy = 'Install that version, or let Go fetch it with GOTOOLCHAIN=auto.';
    return { cause: 'tool', summary: `It needs another Go than ${go.settings.GOVERSION}. ${remedy}` };
  }
  if (lines.some((line) => C_COMPILER.test(line))) {
    return { cause: 'tool', summary: 'It needs a C compiler. Install gcc or clang.' };
  }
  if (lines.some((line) => line.endsWith(': no space left on device')))
    return { cause: 'disk-full', summary: 'The disk is full.' };
  if (lines.some((line) => line.endsWith(': signal: killed'))) {
    return { cause: 'out-of-memory', summary: 'The compiler was killed, probably for want of memory.' };
  }
  const unanswered = lines.some((line) => isUnanswered(line, go.settings));
  return unanswered ? { cause: 'download', summary: 'A module could not be downloaded.' } : undefined;
}

function diagnosticsIn(
  { context: { checkoutDir, scratchDir } }: Go,
  cwd: string,
  lines: readonly string[],
): Diagnostic[] {
  return lines.flatMap((text) => {
    const [, file, line, column, message] = PLACE.exec(text) ?? [];
    const path = resolve(cwd, file ?? '');
    if (!message || !isInside(checkoutDir, path) || isInside(scratchDir, path)) return [];
    return { path: relative(checkoutDir, path), line: Number(line), column: Number(column) || undefined, message };
  });
}

/** `lines` are Go's own, never a test's. */
export function stepFailure(
  go: Go,
  { cwd }: Step,
  { lines, exitCode }: Omit<Output, 'stdout'>,
  phase: Phase,
  title: string,
): FailureDetails {
  const telling = lines.filter((line) => !NOISE.test(line));
  const scratch = `${relative(cwd, go.context.scratchDir)}/`;
  const paths = telling.flatMap((line) => [...line.matchAll(MODULE)].map(([, path = '']) => path));
  return {
    ...{
      phase,
      summary: `${title} failed.`,
      cause: machineCause(
        telling.filter((line) => !PLACE.test(line)),
        exitCode,
      ),
      ...troubleIn(go, telling),
    },
    excerpt: excerptOf(
      go.context,
      telling.map((line) => line.replace(scratch, '')),
    ),
    diagnostics: diagnosticsIn(go, cwd, telling),
    needs: [...new Set(paths)].map((path) => ({ id: idOf(path), level: 0, dev: true })),
  };
}

/** Runs a step that must succeed, and keeps its standard output. */
export async function askGo(go: Go, step: Step, phase: Phase, title: string): Promise<Output> {
  const output = await runTool(go, step.args, { ...step, capture: true });
  if (output.exitCode === 0) return output;
  throw new BuildFailure(stepFailure(go, step, output, phase, title));
}
