import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { cleanEnv } from '../../support/cli.js';
import { QUICK_JVM } from '../../support/sbt-family.js';
import { scratch } from '../../support/scratch.js';
import { testHost } from '../../support/session.js';
import { filesBelow } from './harness.js';

let home: string;

/** Plain Maven, which finds its plugins among the validator's downloads instead of fetching them again. */
function mvn(cwd: string, ...args: string[]) {
  const entry = `<id>downloads</id><url>${pathToFileURL(join(testHost().downloadsDir, 'maven'))}</url>`;
  home ??= scratch({
    'settings.xml': `<settings><profiles><profile><id>downloads</id><repositories><repository>${entry}</repository></repositories>
      <pluginRepositories><pluginRepository>${entry}</pluginRepository></pluginRepositories></profile></profiles></settings>`,
  });
  const options = [
    '-B',
    '-ntp',
    '-gs',
    join(home, 'settings.xml'),
    '-Pdownloads',
    `-Dmaven.repo.local=${home}/repository`,
  ];
  const env = cleanEnv(QUICK_JVM);
  return execa('mvn', [...options, ...args], { cwd, env, extendEnv: false, reject: false, all: true });
}

/** Installs `lib` as the version that `app` asks for, and tests `app`. */
export async function byHand({ lib, app }: { lib: string; app: string }, { release = '1.0' }: { release?: string }) {
  if (home) rmSync(join(home, 'repository/com/acme'), { recursive: true, force: true });
  for (const file of filesBelow(lib).filter((path) => path.endsWith('pom.xml')))
    writeFileSync(join(lib, file), readFileSync(join(lib, file), 'utf8').replaceAll(/[\w.]+-SNAPSHOT/g, release));
  const installed = await mvn(lib, 'install', '-Dmaven.test.skip');
  const { exitCode, all } = installed.exitCode === 0 ? await mvn(app, 'test') : installed;
  return { passed: exitCode === 0, output: all };
}
