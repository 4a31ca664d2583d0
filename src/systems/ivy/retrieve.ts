import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { regularFileIn, writeFileAtomically } from '../../support/files.js';
import { BuildFailure, machineCause } from '../failure.js';
import { findJava } from '../jvm/java.js';
import type { Coordinates, Release } from '../jvm/release.js';
import { download } from '../maven/download.js';
import { centralMirror, networkOptions, safeSettings, userSettingsFile } from '../maven/settings.js';
import type { SessionContext } from '../system.js';
import { wantedArtifacts } from './artifacts.js';
import { dependenciesIn, ivySettings, requestFor } from './files.js';

export const IVY: Coordinates = { id: 'org.apache.ivy:ivy', version: '2.5.3' };

/** Ivy says "not found" also of a repository that it could not reach, and then lists the errors. */
function isAnswered(log: readonly string[]): boolean {
  const says = (pattern: RegExp): boolean => log.some((line) => pattern.test(line));
  return says(/not found/) && !says(/:::: ERRORS|server (access )?error|Host \S+ not found/i);
}

/** Has Apache Ivy fetch the module into the scratch folder. */
export async function retrieve(context: SessionContext, module: Coordinates): Promise<Release> {
  const { project, host, scratchDir, resolvers, shell } = context;
  const artifacts = wantedArtifacts(project);
  // Ivy itself comes from the user's own repositories, which `options.resolvers` need not be among.
  const tool = await download({ ...context, resolvers: [] }, IVY, [{ classifier: '', extension: 'jar' }]);
  const java = await findJava(undefined, host);
  const settings = await safeSettings(userSettingsFile(host), host);
  const folder = join(scratchDir, 'ivy');
  await writeFileAtomically(
    join(folder, 'settings.xml'),
    ivySettings(resolvers, host.userHome, centralMirror(settings)),
  );
  await writeFileAtomically(join(folder, 'request.xml'), requestFor(module, artifacts));
  const network = networkOptions(host);
  const args = [
    ...network.options,
    ...[
      '-XX:TieredStopAtLevel=1',
      '-XX:+UseSerialGC',
      `-Duser.home=${folder}`,
      '-jar',
      ...tool.files.map(({ path }) => path),
    ],
    ...['-settings', 'settings.xml', '-ivy', 'request.xml', '-cache', 'cache', '-novalidate'],
    ...['-retrieve', 'files/[module](-[classifier]).[ext]', '-ivypattern', 'files/descriptor'],
  ];
  const { exitCode, tail } = await shell.run(java.program, args, {
    cwd: folder,
    readable: [java.home, ...network.files, ...settings.folders],
  });
  const descriptor = exitCode === 0 && (await regularFileIn(folder, 'files/descriptor'));
  if (!descriptor) {
    const summary = `Ivy could not fetch ${module.id} ${module.version}.`;
    throw new BuildFailure({
      phase: 'extract',
      cause: machineCause(tail, exitCode) ?? (isAnswered(tail) ? undefined : 'download'),
      summary,
      excerpt: tail
        .filter((line) => line.trim())
        .slice(-30)
        .join('\n'),
    });
  }
  const files = artifacts.map(({ classifier, extension }) => {
    return {
      classifier,
      extension,
      path: join(folder, 'files', `${module.id.split(':')[1]}${classifier && `-${classifier}`}.${extension}`),
    };
  });
  return { files, dependencies: dependenciesIn(await readFile(descriptor, 'utf8')) };
}
