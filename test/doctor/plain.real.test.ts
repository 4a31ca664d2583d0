/** Each tool's plain command shows that a project fails only by its settings. npm's is in doctor.real.test.ts. */
import { expect, onTestFinished, test } from 'vitest';
import { crate, startCargoRegistry } from '../support/cargo-family.js';
import { goModule, goProxy } from '../support/go-family.js';
import { mavenLib } from '../support/maven-family.js';
import { PYTHON_TOOLS, pythonLib } from '../support/python-family.js';
import { startPythonIndex } from '../support/python-index.js';
import { QUICK_JVM, sbtBuild, sbtEnv } from '../support/sbt-family.js';
import type { Files } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { doctor } from './run.js';

type Registry = { env: object; close?(): unknown };

const TOOLS: [command: string, tools: string[], lib: Files, start?: () => Registry | Promise<Registry>][] = [
  ['go test', ['go'], goModule('lib'), goProxy],
  ['cargo test', ['cargo'], crate('lib'), startCargoRegistry],
  ['uv venv', PYTHON_TOOLS, pythonLib('lib'), startPythonIndex],
  ['mvn package', ['mvn'], mavenLib(), () => ({ env: QUICK_JVM })],
  ['sbt test', ['java', 'mvn'], sbtBuild('name := "lib"'), () => ({ env: { ...sbtEnv(), ...QUICK_JVM } })],
];

for (const [command, tools, lib, start] of TOOLS) {
  test.skipIf(lacks(...tools))(command, async () => {
    const registry = await start?.();
    onTestFinished(async () => void (await registry?.close?.()));
    const keys = { lib: { extra: { commands: ['false'] } } };
    const { named, stderr } = await doctor({ lib }, { keys, env: registry?.env });
    expect(named['build lib']?.message, stderr).toContain(`It passes with "${command}`);
  });
}
