/** What a failed `cargo` command says about whose fault it is. */
import { relative, resolve } from 'node:path';
import type { Cause, Diagnostic, Phase } from '../../result/result.js';
import { isInside } from '../../support/files.js';
import { BuildFailure, type FailureDetails, machineCause } from '../failure.js';
import { EXCERPT_LINES, excerptOf, type Output, runTool, type Step } from '../native.js';
import type { Cargo } from './toolchain.js';

const NO_ANSWER =
  /^\s*\[(5|6|7|16|18|28|35|52|55|56|60|77|92|97)\] \w|failed to get successful HTTP response .* got (5\d\d|40[1378]|429)|network failure seems|class=(Net|Os|Ssl|Http) |Could not resolve host|no token found|token rejected|authenticated registries require|failed to authenticate|attempting to make an HTTP request|you're using offline mode/;
const NO_TOOLCHAIN =
  /toolchain '([^']+)'.* is not install(?:ed|able)|(?:syncing channel updates|no release found) for '([^']+)'/;
const UNRESOLVED =
  /no matching package named `([\w-]+)`|for the requirement `([\w-]+) =|^searched package name: `([\w-]+)`/;
const SOURCES_FOLDER = /(?<!\S)\S*registry\/src\/[^/]+-[0-9a-f]{16}\//g;
/** What the compiler quotes or names of the code says nothing of the machine. */
const SOURCE_TEXT = /^ *\d* [|+~-]|\bENOSPC\b/;
const ERROR = /^error(?:\[\w+\])?: (.*)/;

export const idOf = (name: string): string => `crates/${name}`;

function troubleIn(cargo: Cargo, all: readonly string[], errors: readonly string[]): Partial<FailureDetails> {
  const tool = (summary: string): { cause: Cause; summary: string } => ({ cause: 'tool', summary });
  const shows = (pattern: RegExp): boolean => errors.some((line) => pattern.test(line));
  const [, missing, unfetched] = NO_TOOLCHAIN.exec(all.slice(0, 5).join('\n')) ?? [];
  const name = missing ?? unfetched;
  if (name) {
    const remedy = `Run "rustup toolchain install ${name}", or name another in extra.toolchain.`;
    return tool(`The Rust toolchain ${name}, which the project asks for, is not installed. ${remedy}`);
  }
  if (shows(/^error: rustup could not choose a version/))
    return tool('No Rust is installed. Run "rustup default stable".');
  if (shows(/^error: linker `\S+` not found/)) return tool('Rust needs a C compiler to link. Install gcc or clang.');
  // A project that pins its compiler is broken by a dependency that outgrows it.
  if (!cargo.pinned && shows(/^error: rustc \S+ is not supported by|because it requires rustc /)) {
    return tool('It needs a newer Rust than is installed. Run "rustup update".');
  }
  const compiled = all.some((line) => /^ +Compiling /.test(line));
  return !compiled && shows(NO_ANSWER) ? { cause: 'download', summary: 'A crate could not be downloaded.' } : {};
}

function diagnosticsIn({ context }: Cargo, root: string, lines: readonly string[]): Diagnostic[] {
  return lines.flatMap((text, at) => {
    const message = ERROR.exec(text)?.[1];
    const [, file, line, column] = (message && /^ *--> (.+):(\d+):(\d+)$/.exec(lines[at + 1] ?? '')) || [];
    const path = resolve(root, file ?? '');
    if (!message || !file || !isInside(context.checkoutDir, path) || isInside(context.scratchDir, path)) return [];
    return { path: relative(context.checkoutDir, path), line: Number(line), column: Number(column), message };
  });
}

/** `root` is the workspace's, to which the compiler's paths are relative. */
export function stepFailure(
  cargo: Cargo,
  root: string,
  { lines, exitCode }: Omit<Output, 'stdout'>,
  phase: Phase,
  title: string,
): FailureDetails {
  const first = lines.findIndex((line) => ERROR.test(line));
  const errors = lines.slice(first < 0 ? -EXCERPT_LINES : first).filter((line) => !/^ +Compiling /.test(line));
  const killed = errors.some((line) => line.endsWith('(signal: 9, SIGKILL: kill)'));
  const names = errors.flatMap((line) => UNRESOLVED.exec(line)?.slice(1).find(Boolean) ?? []);
  return {
    ...{
      phase,
      summary: `${title} failed.`,
      cause: killed
        ? 'out-of-memory'
        : machineCause(
            errors.filter((line) => !SOURCE_TEXT.test(line)),
            exitCode,
          ),
    },
    ...troubleIn(cargo, lines, errors),
    ...{
      excerpt: excerptOf(cargo.context, errors).replace(SOURCES_FOLDER, ''),
      diagnostics: diagnosticsIn(cargo, root, errors),
    },
    needs: names.map((name) => ({ id: idOf(name), level: 0 })),
  };
}

/** Runs a step that must succeed, and keeps its standard output. */
export async function askCargo(cargo: Cargo, step: Step, phase: Phase, title: string): Promise<string> {
  const output = await runTool(cargo, step.args, { ...step, capture: true });
  if (output.exitCode === 0) return output.stdout;
  throw new BuildFailure(stepFailure(cargo, step.cwd, output, phase, title));
}
