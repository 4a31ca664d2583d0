import { join, relative } from 'node:path';
import * as z from 'zod';
import { writeFileAtomically } from '../../support/files.js';
import { pluginPath } from '../../support/package.js';
import { BuildFailure } from '../failure.js';
import type { ResolvedModule } from '../system.js';
import { isOlderMajor } from '../versions.js';
import { isShipped, needsOf, ownNames } from './extraction.js';
import { stepFailure } from './failures.js';
import type { Installation } from './installation.js';
import { dependenciesOf, originsOf } from './manifest.js';
import { REBUILT_MARK, type Replacements } from './replacements.js';
import { installedApart } from './side-folders.js';
import { dependents } from './workspace.js';

const REQUEST = z.object({
  key: z.string(),
  spec: z.string(),
  peer: z.boolean(),
  /** An optional peer. */
  optional: z.boolean(),
  /** The package that asks. None for a workspace. */
  by: z.string().optional(),
  byVersion: z.string().optional(),
  /** The folder of whoever asks. */
  from: z.string(),
  /** The names that lead from a workspace to that package. */
  chain: z.array(z.string()),
  /** The development tool through which alone that package is reached. */
  tool: z.string().optional(),
});

const COPY = z.object({
  id: z.string(),
  /** The name that it is required by. */
  key: z.string(),
  version: z.string(),
  declared: z.string().optional(),
  repository: z.string().optional(),
  onlyFor: z.string().optional(),
  /** The project's users get it too. */
  shipped: z.boolean().optional(),
  /** Empty for a replaced package that is asked for and missing. */
  dir: z.string(),
  /** A missing package that the package manager may leave out. */
  optional: z.boolean().optional(),
  /** For a replaced package: the files that are not as in this run's tarball, and who asks for it. */
  differs: z.array(z.string()).optional(),
  requests: z.array(REQUEST).default([]),
});

export type Request = z.infer<typeof REQUEST>;
export type Copy = z.infer<typeof COPY>;

/** Asks a script beside the build, since only the project's own loader can read a Plug'n'Play tree. */
export async function installedCopies(installation: Installation, apart: readonly string[] = []): Promise<Copy[]> {
  const { context, workspace, replacements } = installation;
  const { tool, root, all } = workspace;
  const starts = dependents(workspace);
  if (apart.length === 0 && starts.every(({ manifest }) => dependenciesOf(manifest).length === 0)) return [];
  const question = join(context.scratchDir, 'tree-question.json');
  await writeFileAtomically(
    question,
    JSON.stringify({
      boundary: context.checkoutDir,
      starts: starts.map(({ dir }) => dir),
      shipped: starts.filter((member) => isShipped(workspace, member)).map(({ dir }) => dir),
      apart,
      keys: [...replacements].map(([key, { id }]) => [key, id]),
      mark: REBUILT_MARK,
      expected: [...replacements.values()].map(({ id, digests }) => [id, digests]),
    }),
  );
  const command = [join(tool.binDir, 'node'), pluginPath('npm', 'installed-tree.cjs'), question] as const;
  const output = await tool.run({ cwd: root.dir, command }, { capture: true });
  if (output.exitCode !== 0) throw stepFailure(context, 'rewire', 'Reading the installed packages', root.dir, output);
  const own = ownNames(workspace);
  // A tool may use a release of the project itself, unless this run's is there to take its place.
  const isForeign = ({ id, dir }: Copy): boolean =>
    !own.has(id) || (replacements.has(id) && dir.includes('/node_modules/') && !all.some((one) => one.dir === dir));
  return z.array(COPY).parse(JSON.parse(output.stdout)).filter(isForeign);
}

/** The copies that should be this run's, and are not. */
export function releasedCopies(copies: readonly Copy[], replacements: Replacements): Copy[] {
  return copies.filter(({ id, version, onlyFor, dir }) => {
    const ours = replacements.get(id)?.version ?? version;
    return dir !== '' && ours !== version && !(onlyFor && isOlderMajor(version, ours));
  });
}

/** A copy counts as this run's tarball only if it has all of its files, unchanged. */
export function resolvedModules(installation: Installation, copies: readonly Copy[]): ResolvedModule[] {
  const { context, workspace, replacements } = installation;
  const direct = new Map(needsOf(workspace).map(({ id, declared }) => [id, declared]));
  const shipped = new Set(copies.flatMap((copy) => (copy.shipped ? [copy.id] : [])));
  return copies
    .filter(({ optional }) => !optional)
    .map(({ id, version, declared, dir, differs, onlyFor, repository }) => {
      const ours = replacements.get(id);
      const module = {
        id,
        level: 0,
        version,
        declared: (onlyFor ? undefined : direct.get(id)) ?? declared,
        onlyFor,
        dev: !shipped.has(id),
      };
      if (ours?.version !== version) return { ...module, files: [], origins: originsOf(repository) };
      if (differs?.length === 0) return { ...module, files: [ours.archive] };
      context.log(`${id} in ${dir} is not this run's: ${differs?.[0]} differs.`);
      throw new BuildFailure({
        phase: 'rewire',
        summary: `A script or a patch changed ${differs?.[0]} in this run's ${id}, so the build no longer shows whether that works. Leave that step out, or allow the release with deps.ignore.`,
      });
    });
}

/** The tree as the project's scripts left it, with what they installed in folders of their own. */
export async function resolvedAfterScripts(installation: Installation): Promise<ResolvedModule[]> {
  const { context, workspace, replacements } = installation;
  const apart = await installedApart(workspace);
  const copies = await installedCopies(installation, apart);
  const own = ownNames(workspace);
  for (const { id, version, dir } of releasedCopies(copies, replacements)) {
    const folder = apart.find((one) => dir.startsWith(`${one}/`));
    if (!folder || own.has(id)) continue;
    throw new BuildFailure({
      phase: 'rewire',
      summary: `A script installed the release ${id} ${version} in ${relative(context.checkoutDir, folder)}, which is no workspace. Make it one, leave that script out with extra.test-tasks, or allow the release with deps.ignore.`,
    });
  }
  const elsewhere = ({ id, dir }: Copy): boolean => own.has(id) && apart.some((one) => dir.startsWith(`${one}/`));
  return resolvedModules(
    installation,
    copies.filter((copy) => !elsewhere(copy)),
  );
}
