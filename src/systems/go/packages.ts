/** The packages that Go compiles for a module and its tests. */
import { BuildFailure } from '../failure.js';
import { runTool } from '../native.js';
import { isUnanswered, stepFailure } from './failures.js';
import type { Module } from './modules.js';
import { isWithin } from './paths.js';
import { loadingFlags, stepIn } from './tasks.js';
import type { Go } from './toolchain.js';

const SOURCES = ['GoFiles', 'CgoFiles', 'CFiles', 'CXXFiles', 'HFiles', 'SFiles', 'SysoFiles', 'EmbedFiles'] as const;

export interface Package extends Partial<Record<(typeof SOURCES)[number], readonly string[]>> {
  readonly ImportPath: string;
  readonly Dir?: string;
  readonly ForTest?: string;
  readonly DepOnly?: boolean;
  readonly Imports?: readonly string[];
  readonly Error?: { readonly Err: string };
  readonly Module?: {
    readonly Path: string;
    readonly Version?: string;
    readonly Replace?: { readonly Path: string; readonly Version?: string };
  };
}

const FIELDS = ['ImportPath', 'Dir', 'ForTest', 'DepOnly', 'Imports', 'Error', 'Module', ...SOURCES];
const OUT_OF_DATE = /updates to go\.mod needed|missing go\.sum entry/;
const GUESSED = /^go: (finding module for package|found) (\S+)/;

export const sourcesOf = (listed: Package): string[] => SOURCES.flatMap((kind) => listed[kind] ?? []);

/** With `-mod=mod` and in `go mod vendor`, Go adds a module for an import that no go.mod provides for. A build does not. */
export function refuseGuesses(lines: readonly string[], own: readonly string[] = []): void {
  const missing = new Set(
    lines.flatMap((line) => {
      const [, verb, path] = GUESSED.exec(line) ?? [];
      // A command may yet generate a package of the project's own. If none does, the compiler says so.
      return path && (verb === 'found' || !own.some((parent) => isWithin(path, parent))) ? [path] : [];
    }),
  );
  if (missing.size === 0) return;
  throw new BuildFailure({
    phase: 'compile',
    summary: `No required module provides the package ${[...missing][0]}.`,
    excerpt: [...missing].map((path) => `no required module provides package ${path}`).join('\n'),
  });
}

async function list(
  go: Go,
  module: Module,
  flags: readonly string[],
  own: readonly string[],
  mayUpdate: boolean,
): Promise<Package[]> {
  const step = stepIn(module, ['list', ...flags, '-e', '-deps', '-test', `-json=${FIELDS.join(',')}`, './...']);
  const { exitCode, stdout, lines } = await runTool(go, step.args, { ...step, capture: true });
  const packages: Package[] = exitCode === 0 ? JSON.parse(`[${stdout.replace(/^}\n{/gm, '},{')}]`) : [];
  const errors = [...lines, ...new Set(packages.flatMap(({ Error: error }) => error?.Err.split('\n') ?? []))];
  if (mayUpdate && errors.some((line) => OUT_OF_DATE.test(line)))
    return list(go, module, [...flags, '-mod=mod'], own, false);
  if (flags.includes('-mod=mod')) refuseGuesses(lines, own);
  // Any other fault of a package is the compiler's to report.
  if (exitCode === 0 && !errors.some((line) => isUnanswered(line, go.settings))) return packages;
  throw new BuildFailure(stepFailure(go, step, { exitCode, lines: errors }, 'compile', `Resolving ${module.name}`));
}

/** `mayUpdate`: go.mod and go.sum take in what this run's modules newly require, as after a `go get`. */
export async function packagesOf(
  go: Go,
  module: Module,
  own: readonly string[],
  mayUpdate: boolean,
): Promise<Package[]> {
  const packages: Package[] = [];
  for (const flags of loadingFlags(go.extra)) packages.push(...(await list(go, module, flags, own, mayUpdate)));
  return packages;
}
