/** The wheels that take the place of releases. */
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { regularFileIn } from '../../support/files.js';
import { BuildFailure } from '../failure.js';
import type { Upstream, UpstreamModule } from '../system.js';
import { installFailure } from './failures.js';
import { nameOf } from './requirement.js';
import type { Tool } from './tool.js';
import { readWheel, suitsPython, type Wheel } from './wheel.js';

export interface Replacement {
  readonly wheel: Wheel;
  /** It is from a folder of the checkout that the project does not hand on, and so may be a copy of a sibling. */
  readonly isCopy?: boolean;
  /** Unset for the project's own packages. `file` is the one of the upstream that the wheel is, or was built from. */
  readonly from?: { readonly module: UpstreamModule; readonly file: string };
}

/** By name. */
export type Replacements = ReadonlyMap<string, Replacement>;

/** The one file with that ending that a build has left in `dir`. */
export async function builtFile({ context }: Tool, dir: string, ending: string): Promise<string> {
  const name = (await readdir(dir)).find((one) => one.endsWith(ending));
  const file = name && (await regularFileIn(context.scratchDir, join(dir, name)));
  if (file) return file;
  throw new BuildFailure({
    phase: 'compile',
    summary: `The build backend reported success, and wrote no ${ending} file.`,
  });
}

/** A wheel that was compiled for another Python is built again from its sources, as an installer would. */
async function replacementOf(tool: Tool, name: string, module: UpstreamModule): Promise<Replacement> {
  const { context, python } = tool;
  const [wheel, source] = ['.whl', '.tar.gz'].map((ending) => module.files.find((file) => file.endsWith(ending)));
  if (wheel && suitsPython(wheel, python.abi)) {
    const file = join(context.upstreamDir, wheel);
    return { wheel: await readWheel(file), from: { module, file } };
  }
  if (!source) {
    const summary = `${name} was not compiled for Python ${python.version}, and has no source distribution. Give both projects the same extra.python.`;
    throw new BuildFailure({ phase: 'rewire', summary });
  }
  const file = join(context.upstreamDir, source);
  const dir = await tool.freshFolder(`recompiled-${name}`);
  const flags = ['--wheel', '--no-config', '--no-sources', '--python', python.path, '--out-dir', dir];
  const output = await tool.uv(['build', ...flags, file], dir, 'shared');
  if (output.exitCode !== 0)
    throw installFailure(context, `The build of ${name} for Python ${python.version}`, 1, output);
  return { wheel: await readWheel(await builtFile(tool, dir, '.whl')), from: { module, file } };
}

/** Other ecosystems' modules are passed over. */
export async function replacementsOf(tool: Tool, upstream: Upstream): Promise<Replacements> {
  const replacements = new Map<string, Replacement>();
  for (const module of upstream) {
    const name = nameOf(module.id);
    if (name) replacements.set(name, await replacementOf(tool, name, module));
  }
  return replacements;
}

export function atLevel(replacements: Replacements, level: number): Replacements {
  return new Map([...replacements].filter(([, { from }]) => from?.module.levels.includes(level) ?? true));
}
