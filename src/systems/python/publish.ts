import { copyFile, mkdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { emptyFolder, withFileIn } from '../../support/files.js';
import { BuildFailure } from '../failure.js';
import type { BuildRequest, PublishedModule } from '../system.js';
import { numbersOf, rebuiltVersion } from '../versions.js';
import type { Backend } from './backend.js';
import type { Member } from './member.js';
import { idOf } from './requirement.js';
import { compareVersions, wheelVersion } from './specifiers.js';
import type { Tool } from './tool.js';
import { restamp, suitsEveryPython } from './wheel.js';

/**
 * The version for reports, and the one in the wheel. The wheel keeps its own wherever it can, since code compares it
 * with `__version__` or takes it apart.
 */
export function versionsOf(id: string, declared: string, request: BuildRequest): { reported: string; stamped: string } {
  const numbers = /^\d+(\.\d+)*/.exec(declared.replace(/^\d+!/, ''))?.[0] ?? '0';
  const rebuilt = rebuiltVersion(numbers, request.version, [id]);
  if (request.forDeploy || request.version.kind !== 'tagged') {
    return { reported: wheelVersion(rebuilt), stamped: wheelVersion(rebuilt) };
  }
  const raised = rebuilt.replace(/-.*/, '');
  return { reported: rebuilt, stamped: compareVersions(raised, numbersOf(numbers) ?? '0') > 0 ? raised : declared };
}

/** Not every project that builds a wheel can build these. */
async function sourcesOf(backend: Backend, member: Member): Promise<string | undefined> {
  try {
    return await backend.sourcesOf(member);
  } catch (error) {
    if (error instanceof BuildFailure && !error.details.cause) return undefined;
    throw error;
  }
}

export async function publishAll(
  { context, freshFolder }: Tool,
  backend: Backend,
  members: readonly Member[],
  request: BuildRequest,
): Promise<PublishedModule[]> {
  const built = [];
  for (const member of members) {
    const wheel = await backend.wheelOf(member, 'wheel');
    // For a dependent on another Python. They hold the declared version, which a deploy must not give out.
    const needsSources = !suitsEveryPython(wheel.file) && !request.forDeploy;
    built.push({ wheel, sources: needsSources ? await sourcesOf(backend, member) : undefined });
  }
  // The project's code has run for the last time, and may have left links anywhere.
  await emptyFolder(context.outputDir);
  const modules: PublishedModule[] = [];
  for (const { wheel, sources } of built) {
    const { name, version } = wheel.metadata;
    const { reported, stamped } = versionsOf(idOf(name), version, request);
    const folder = join(context.outputDir, 'pypi', name);
    await mkdir(folder, { recursive: true });
    const file =
      stamped === version
        ? wheel.file
        : await restamp(context.scratchDir, wheel, stamped, await freshFolder('restamped'));
    const files = sources ? [file, sources] : [file];
    for (const one of files)
      await withFileIn(context.scratchDir, one, (real) => copyFile(real, join(folder, basename(one))));
    modules.push({
      id: idOf(name),
      subproject: name,
      version: reported,
      files: files.map((one) => `pypi/${name}/${basename(one)}`),
    });
  }
  return modules;
}
