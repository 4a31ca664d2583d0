/** The file that `init --discover` writes passes its proofs with the real tools. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { COMMUNITY_PATH } from '../../src/community/keys.js';
import { crate, startCargoRegistry } from '../support/cargo-family.js';
import { cli } from '../support/cli.js';
import { goModule, goProxy } from '../support/go-family.js';
import { mavenApp, mavenLib } from '../support/maven-family.js';
import { npmApp, npmLib } from '../support/npm-family.js';
import { PYTHON_TOOLS, pythonLib } from '../support/python-family.js';
import { startPythonIndex } from '../support/python-index.js';
import { makeRepo } from '../support/repos.js';
import { QUICK_JVM, sbtApp, sbtEnv, sbtLib } from '../support/sbt-family.js';
import type { Files } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { useGitHub } from './support.js';

const world = useGitHub();

async function envOf(starting: Promise<{ env: Record<string, string>; close(): unknown }>) {
  const server = await starting;
  onTestFinished(async () => void (await server.close()));
  return server.env;
}

const FAMILIES: [system: string, tools: string[], lib: Files, app: Files, env?: () => object][] = [
  ['npm', ['npm'], npmLib('lib'), npmApp('app', { needs: ['lib'] })],
  ['go', ['go'], goModule('lib'), goModule('app', ['lib v1.0.0']), () => goProxy().env],
  ['cargo', ['cargo'], crate('lib'), crate('app', { needs: { lib: '1' } }), () => envOf(startCargoRegistry())],
  ['python', PYTHON_TOOLS, pythonLib('lib'), pythonLib('app', { needs: ['lib'] }), () => envOf(startPythonIndex())],
  ['maven', ['mvn'], mavenLib(), mavenApp(), () => QUICK_JVM],
  ['sbt', ['java', 'mvn'], sbtLib('lib'), sbtApp('app'), () => ({ ...sbtEnv({ only: false }), ...QUICK_JVM })],
];

for (const [system, tools, lib, app, more] of FAMILIES) {
  test.skipIf(lacks(...tools))(system, async () => {
    world.github.addRepo('acme/lib', lib);
    world.github.addRepo('acme/app', app);
    const options = { cwd: makeRepo({}).dir, env: { ...world.github.env(), ...(await more?.()) } };
    const init = await cli(['init', '--discover', '--repo', 'acme/lib'], options);
    expect(init.exitCode, init.stderr).toBe(0);
    const { projects } = parse(readFileSync(join(options.cwd, COMMUNITY_PATH), 'utf8'));
    expect(projects).toEqual(['acme/lib', { repo: 'acme/app', needs: ['lib'] }]);
    const run = await cli(['validate', '--config', COMMUNITY_PATH, '--json'], options);
    expect(JSON.parse(run.stdout).result, run.stdout).toBe('success');
  });
}
