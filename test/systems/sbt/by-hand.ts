/** sbt as a person starts it, with nothing of the validator's in it. */
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { installedLauncher, LAUNCHER_VERSION } from '../../../src/systems/sbt/launcher.js';
import { scratch } from '../../support/scratch.js';
import { testHost } from '../../support/session.js';

let home: string | undefined;

async function sbt(cwd: string, command: string, ivyHome: string, env: Record<string, string>) {
  const host = testHost();
  const tools = join(host.toolsDir, 'sbt');
  const launcher = (await installedLauncher(host)) ?? join(tools, `sbt-launch-${LAUNCHER_VERSION}.jar`);
  if (!home) {
    home = scratch();
    const boot = join(tools, `boot-${LAUNCHER_VERSION}`);
    if (existsSync(boot)) cpSync(boot, join(home, '.sbt/boot'), { recursive: true });
  }
  const folders = [
    `-Duser.home=${home}`,
    `-Dsbt.ivy.home=${ivyHome}`,
    `-Dsbt.global.zinc=${join(host.downloadsDir, 'sbt-bridges')}`,
  ];
  const { exitCode, all } = await execa(
    'java',
    ['-Xmx1g', '-Dsbt.server.forcestart=true', ...folders, ...env.SBT_OPTS!.split(' '), '-jar', launcher, command],
    {
      cwd,
      env: { ...env, COURSIER_CACHE: join(host.downloadsDir, 'coursier') },
      stdin: 'ignore',
      all: true,
      reject: false,
    },
  );
  return { passed: exitCode === 0, output: all };
}

/** The Ivy home that each tree of sources was published to. */
const published = new Map<string, string>();

/** `sbt publishLocal` in `lib`, which then hides its release of the same version, and `sbt test` in `app`. */
export async function publishAndTest({ lib, app }: { lib: string; app: string }, env: Record<string, string>) {
  const tree = execFileSync('git', ['rev-parse', 'HEAD^{tree}'], { cwd: lib }).toString();
  const ivyHome = published.get(tree) ?? `${scratch()}/`;
  if (!published.has(tree)) {
    const outcome = await sbt(lib, 'publishLocal', ivyHome, env);
    if (!outcome.passed) throw new Error(outcome.output);
    published.set(tree, ivyHome);
  }
  return sbt(app, 'test', ivyHome, env);
}
