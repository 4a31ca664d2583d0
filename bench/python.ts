/** Python packages, beside `uv venv`, `uv pip install` with the upstream's clones, and `pytest` in each clone. */
import { join } from 'node:path';
import { execa } from 'execa';
import { removeTree } from '../src/support/files.js';
import { pythonLib, SETUPTOOLS } from '../test/support/python-family.js';
import { scratch } from '../test/support/scratch.js';
import { type Contest, race, warmUp } from './native.js';

const nameOf = (project: string): string => `dbuild-bench-${project}`;

function project(name: string, upstream: string[]) {
  const tables = { 'build-system': SETUPTOOLS, 'dependency-groups': { dev: ['pytest'] } };
  return pythonLib(nameOf(name), { needs: upstream.map(nameOf), tables });
}

export async function run({ quick }: { quick: boolean }) {
  const downloads = scratch();
  const contest: Contest = {
    ...{ name: 'Python: empty build cache', env: { DBUILD_VALIDATOR_DOWNLOADS: downloads }, project },
    async script(cwd, upstream) {
      const options = { cwd, env: { UV_CACHE_DIR: join(downloads, 'script') } };
      await execa('uv', ['venv'], options);
      await execa(
        'uv',
        ['pip', 'install', '-e', '.', '--group', 'dev', ...upstream.map((other) => `../${other}`)],
        options,
      );
      await execa(join(cwd, '.venv/bin/pytest'), options);
    },
  };
  try {
    await warmUp(contest);
    return await race(contest, quick);
  } finally {
    await removeTree(downloads);
  }
}
