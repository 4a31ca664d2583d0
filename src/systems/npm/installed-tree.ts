import { join } from 'node:path';
import { z } from 'zod';
import { writeFileAtomically } from '../../support/files.js';
import { pluginPath } from '../../support/package.js';
import type { ResolvedModule, SessionContext } from '../system.js';
import { stepFailure } from './failures.js';
import { dependenciesOf } from './manifest.js';
import type { Replacements } from './replacements.js';
import { dependents, needsOf, ownNames, type Workspace } from './workspace.js';

const COPY = z.object({
  id: z.string(),
  /** The name that it is required by. */
  key: z.string(),
  version: z.string(),
  declared: z.string().optional(),
  /** Empty for a replaced package that is needed and missing. */
  dir: z.string(),
  /** For a replaced package: the first file that is not as in this run's tarball, or `null`. */
  differs: z.string().nullable().optional(),
});

export type Copy = z.infer<typeof COPY>;

/** Asks a script beside the build, since only the project's own loader can read a Plug'n'Play tree. */
export async function installedCopies(
  context: SessionContext,
  workspace: Workspace,
  replacements: Replacements,
): Promise<Copy[]> {
  const { tool, root } = workspace;
  const starts = dependents(workspace);
  if (starts.every(({ manifest }) => dependenciesOf(manifest).length === 0)) return [];
  const question = join(context.scratchDir, 'tree-question.json');
  await writeFileAtomically(
    question,
    JSON.stringify({
      boundary: context.checkoutDir,
      starts: starts.map(({ dir }) => dir),
      expected: [...replacements.values()].map(({ id, digests }) => [id, digests]),
    }),
  );
  const command = [join(tool.binDir, 'node'), pluginPath('npm', 'installed-tree.cjs'), question] as const;
  const output = await tool.run({ cwd: root.dir, command }, { capture: true });
  if (output.exitCode !== 0) throw stepFailure(context, 'rewire', 'Reading the installed packages', root.dir, output);
  const own = ownNames(workspace);
  return z
    .array(COPY)
    .parse(JSON.parse(output.stdout))
    .filter(({ id }) => !own.has(id));
}

/** A copy counts as this run's tarball only if it has all of its files, unchanged. */
export function resolvedModules(
  context: SessionContext,
  workspace: Workspace,
  replacements: Replacements,
  copies: readonly Copy[],
): ResolvedModule[] {
  const direct = new Map(needsOf(workspace).map(({ id, declared }) => [id, declared]));
  return copies.map(({ id, version, declared, dir, differs }) => {
    if (differs)
      context.log(dir ? `${id} in ${dir} is not this run's: ${differs} differs.` : `${id} is not installed.`);
    const archive = differs === null ? replacements.get(id)?.archive : undefined;
    return { id, level: 0, version, declared: direct.get(id) ?? declared, files: archive ? [archive] : [] };
  });
}
