/** sbt's launcher, which starts any version of sbt. */
import { copyFile, mkdir, readdir, realpath } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { exists, findProgram, removeTree, replaceFile, unlessMissing } from '../../support/files.js';
import { withLock } from '../../support/lock.js';
import { BuildFailure } from '../failure.js';
import type { Java } from '../jvm/java.js';
import { installedMaven } from '../maven/installation.js';
import { userSettingsFile } from '../maven/settings.js';
import type { Host, SessionContext } from '../system.js';

/** Also the version of sbt for a build that names none. */
export const LAUNCHER_VERSION = '1.11.7';

/** Beside the `sbt` script, or where that script downloads it to. */
export async function installedLauncher({ env, userHome }: Host): Promise<string | undefined> {
  const script = await findProgram('sbt', env);
  const bin = script && dirname(await realpath(script));
  const downloads = join(env.XDG_CACHE_HOME ?? join(userHome, '.cache'), 'sbt/boot/sbt-launch');
  const versions = (await unlessMissing(readdir(downloads))) ?? [];
  const candidates = [
    ...(bin ? ['.', '../libexec/bin', '../share/sbt/bin'].map((way) => join(bin, way, 'sbt-launch.jar')) : []),
    ...versions
      .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }))
      .map((version) => join(downloads, version, `sbt-launch-${version}.jar`)),
  ];
  for (const candidate of candidates) if (await exists(candidate)) return candidate;
  return undefined;
}

async function fetchThroughMaven({ host, trustedShell }: SessionContext, java: Java, target: string): Promise<void> {
  const maven = await installedMaven(host);
  if (!maven) {
    const summary = "sbt's launcher was not found. Install sbt, or Maven, which can fetch the launcher.";
    throw new BuildFailure({ phase: 'extract', cause: 'tool', summary });
  }
  const work = `${target}.work`;
  await mkdir(work, { recursive: true });
  const settings = userSettingsFile(host);
  const args = [
    ...['--batch-mode', '--quiet', ...((await exists(settings)) ? ['--settings', settings] : [])],
    ...[`-Dmaven.repo.local=${join(work, 'repository')}`, `-DoutputDirectory=${work}`],
    ...['dependency:copy', `-Dartifact=org.scala-sbt:sbt-launch:${LAUNCHER_VERSION}`],
  ];
  const env = { JAVA_HOME: java.home, MAVEN_OPTS: `-XX:TieredStopAtLevel=1 ${host.env.MAVEN_OPTS ?? ''}` };
  try {
    const { exitCode, tail } = await trustedShell.run(maven.program, args, { cwd: work, env, readable: [java.home] });
    if (exitCode !== 0) {
      const summary = "Maven could not fetch sbt's launcher. Check its mirror settings, or install sbt.";
      throw new BuildFailure({ phase: 'extract', cause: 'download', summary, excerpt: tail.join('\n') });
    }
    await replaceFile(target, (temporary) => copyFile(join(work, `sbt-launch-${LAUNCHER_VERSION}.jar`), temporary));
  } finally {
    await removeTree(work);
  }
}

export async function findLauncher(context: SessionContext, java: Java): Promise<string> {
  const installed = await installedLauncher(context.host);
  if (installed) return installed;
  const fetched = join(context.host.toolsDir, 'sbt', `sbt-launch-${LAUNCHER_VERSION}.jar`);
  if (await exists(fetched)) return fetched;
  await withLock(fetched, context.signal, async () => {
    if (await exists(fetched)) return;
    context.log("Fetching sbt's launcher through Maven.");
    await fetchThroughMaven(context, java, fetched);
  });
  return fetched;
}
