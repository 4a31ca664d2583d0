import { join } from 'node:path';
import { shellWords } from '../../support/words.js';
import { writeScript } from '../script.js';
import type { Launch, SessionContext } from '../system.js';
import type { Goals } from './goals.js';
import type { MavenExtra } from './keys.js';
import type { PlanRecord } from './plan.js';
import type { Maven } from './tool.js';

/** The runs that repeat the build and the tests in one folder, and package only once. */
function runsOf({ build, test, testsContinueBuild, testsPackage, buildInstalls }: Goals): (readonly string[])[] {
  const packaging = ['-DskipTests', ...build];
  if (test.length === 0) return [packaging];
  if (testsContinueBuild || buildInstalls) return [packaging, test];
  return testsPackage ? [test] : [test, packaging];
}

export async function writeLaunch(
  { scratchDir, projectDir, project }: SessionContext,
  maven: Maven,
  plan: readonly PlanRecord[],
  goals: Goals,
): Promise<Launch> {
  const bin = join(scratchDir, 'bin');
  await writeScript(join(bin, 'mvn'), [`exec ${shellWords(await maven.command('start', plan))} "$@"`]);
  const start = join(scratchDir, 'start-maven');
  await writeScript(start, [
    `PATH=${shellWords([bin])}:$PATH`,
    'if [ $# -gt 0 ] && [ "$1" != dbuild-build ]; then exec mvn "$@"; fi',
    'set -e',
    ...((project.extra as MavenExtra).commands ?? []).map((command) => shellWords(['/bin/sh', '-c', command])),
    ...runsOf(goals).map((words) => shellWords(['mvn', ...words])),
  ]);
  return { command: start, args: [], env: maven.env, cwd: projectDir };
}
