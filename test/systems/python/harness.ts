import { execa } from 'execa';
import { onTestFinished } from 'vitest';
import { type PythonOptions, pythonLib } from '../../support/python-family.js';
import { type PythonIndex, startPythonIndex } from '../../support/python-index.js';
import { makeRepo } from '../../support/repos.js';
import { type Files, scratch } from '../../support/scratch.js';
import { validate } from '../../support/validate-projects.js';

export const lib = (options: PythonOptions = {}) => pythonLib('lib', { version: '2.1.0', test: false, ...options });
export const app = (options: PythonOptions = {}) => pythonLib('app', { needs: ['lib>=2'], ...options });
export const REBUILT = lib({ greeting: 'rebuilt' });
export const BREAKING = lib({ exports: 'hail' });
/** The body of a test that passes on `REBUILT` alone. */
export const IS_REBUILT = 'import lib; assert lib.greet().startswith("rebuilt")';

export const dev = (...requirements: string[]) => ({ 'dependency-groups': { dev: requirements } });
export const pytests = (bodies: Record<string, string>, head = '') =>
  [head, ...Object.entries(bodies).map(([name, body]) => `def test_${name}():\n    ${body}\n`)].join('\n');

/** An index for this test, which holds the releases from before the change. */
export async function releases(...more: Files[]) {
  const index = await startPythonIndex(
    ...['1.0.0', '2.0.0'].map((version) => lib({ version })),
    ...['1.0.0', '1.1.0'].map((version) => pythonLib('helper', { version, greeting: `helper ${version}` })),
    pythonLib('third', { needs: ['lib>=2,<2.1'] }),
    pythonLib('tool', { needs: ['lib<2'] }),
    ...more,
  );
  onTestFinished(index.close);
  return index;
}

/** Runs a command as a person would, with that index. */
export function plainly(index: PythonIndex, cwd: string, [program, ...args]: string[]) {
  const env = { ...index.env, UV_CACHE_DIR: `${index.env.DBUILD_VALIDATOR_DOWNLOADS}/by-hand`, UV_PYTHON: 'python3' };
  return execa(program, args, { cwd, env, all: true });
}

/** The files with the `uv.lock` that uv writes for them. */
export async function locked(index: PythonIndex, files: Files, ...flags: string[]) {
  const dir = scratch(files);
  await plainly(index, dir, ['uv', 'lock', ...flags]);
  return { ...files, 'uv.lock': (await execa('cat', ['uv.lock'], { cwd: dir })).stdout };
}

/** Builds the projects' branches. `extra` is by project. */
export function build(
  index: PythonIndex,
  repositories: Record<string, Files>,
  { extra = {}, env, ...options }: Parameters<typeof validate>[1] & { extra?: Record<string, object> } = {},
) {
  const projects = Object.entries(repositories).map(([name, files]) => ({
    name,
    uri: makeRepo(files).dir,
    extra: extra[name],
  }));
  return validate(projects, { ...options, env: { ...index.env, ...env } });
}
