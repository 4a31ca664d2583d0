import { resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { downloadText } from '../dbuild/download.js';
import { definesNode, resolveWithVariables } from '../dbuild/variables.js';
import { loadHocon, readFromDisk } from '../hocon/load.js';
import { resolveHocon } from '../hocon/resolve.js';
import { assignmentsOf, type ObjectNode } from '../hocon/syntax.js';
import { formatJson } from '../hocon/value.js';
import { readTextFile } from '../support/text-file.js';
import type { Io } from './io.js';

export interface ConfigOptions {
  /** From `-Dkey=value`. */
  readonly defines?: Readonly<Record<string, string>>;
}

function isDbuildFile(file: string, root: ObjectNode): boolean {
  return (
    file.endsWith('.dbuild') || assignmentsOf(root).some(({ key, value }) => key === 'build' && !('text' in value))
  );
}

/** Prints a HOCON file as resolved JSON. `-D` sets `vars.sys.key` in a dbuild file, and `key` itself in any other. */
export async function configCommand(
  [name]: readonly [string],
  { defines = {} }: ConfigOptions,
  io: Io,
): Promise<number> {
  // The process ends before optimised code pays for its compiling: without it, a large file takes half the time.
  setFlagsFromString('--no-opt');
  const file = resolve(io.cwd, name);
  const options = {
    env: io.env,
    defines,
    baseDir: io.cwd,
    files: readFromDisk,
    download: downloadText,
    warn: (message: string): unknown => io.stderr.write(`warning: ${message}\n`),
  };
  const root = await loadHocon(readTextFile(file, { stray: 'mark' }), file, options);
  const value =
    root.kind === 'object' && isDbuildFile(file, root)
      ? await resolveWithVariables(root, options)
      : resolveHocon(root.kind === 'list' ? [root] : [root, definesNode(defines, '-D', [])], options);
  io.stdout.write(`${formatJson(value)}\n`);
  return 0;
}
