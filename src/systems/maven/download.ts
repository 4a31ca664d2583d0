import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { writeFileAtomically } from '../../support/files.js';
import { type ArtifactKind, POM, pomText } from '../jvm/pom.js';
import type { Coordinates, Release } from '../jvm/release.js';
import type { SessionContext } from '../system.js';
import { mavenFailure } from './failures.js';
import type { PlanRecord } from './plan.js';
import { prepareMaven } from './tool.js';

/** Has the installed Maven fetch files of a release into the scratch folder. The project must have no sources. */
export async function download(
  context: SessionContext,
  { id, version }: Coordinates,
  kinds: readonly ArtifactKind[],
): Promise<Release> {
  const { scratchDir, projectDir, checkoutDir } = context;
  const folder = join(scratchDir, 'release');
  await mkdir(folder, { recursive: true });
  await writeFileAtomically(join(projectDir, 'pom.xml'), pomText('dbuild:download', '0', 'pom', []));
  const files = [POM, ...kinds].map((kind, at) => ({ ...kind, path: join(folder, `${at}.${kind.extension}`) }));
  const plan = files.map(
    ({ classifier, extension, path }): PlanRecord => [
      'download',
      ...id.split(':'),
      version,
      classifier,
      extension,
      path,
    ],
  );
  const output = await (await prepareMaven(context, { maven: 'installed' })).run(plan, ['validate']);
  if (output.exitCode !== 0)
    throw mavenFailure({ checkoutDir, phase: 'extract', title: 'Maven', upstream: [] }, output);
  const dependencies = output.report
    .all('dependency')
    .map(([id = '', version = '', classifier, type, scope = '', optional, exclusions = '']) => {
      return {
        id,
        version,
        classifier,
        type,
        scope,
        optional: optional === 'true',
        exclusions: exclusions.split(' ').filter(Boolean),
      };
    });
  return {
    files: files.slice(1),
    dependencies: dependencies.filter(({ scope }) => scope !== 'test' && scope !== 'system'),
  };
}
