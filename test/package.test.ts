import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import semver from 'semver';
import { expect, test } from 'vitest';
import { makeRepo } from './support/repos.js';
import { scratch } from './support/scratch.js';
import { ROOT } from './support/tools.js';

const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');
const { dependencies, bundleDependencies, engines } = JSON.parse(read('package.json'));
const locked = Object.entries<any>(JSON.parse(read('package-lock.json')).packages);

// No lockfile applies to a user's install, and a range would bring releases that have dropped our oldest Node.
test('each dependency is bundled, or has native code for each machine and an exact version', () => {
  const loose = Object.entries<string>(dependencies).filter(([name]) => !bundleDependencies.includes(name));
  expect(loose.map(([name]) => name)).toEqual(['bullmq', 'libsql']);
  expect(loose.filter(([, version]) => !semver.valid(version))).toEqual([]);
  const native = locked.filter(([, one]) => one.inBundle && (one.os || one.cpu || one.hasInstallScript));
  expect(native.map(([path]) => path)).toEqual([]);
});

test('an install compiles nothing', () => {
  const scripted = locked.filter(([path, one]) => path !== '' && !one.dev && one.hasInstallScript);
  // This one only picks among its prebuilt packages.
  expect(scripted.map(([path]) => path)).toEqual(['node_modules/msgpackr-extract']);
});

test('the locked dependencies run on our oldest Node', () => {
  const oldest = semver.minVersion(engines.node)!;
  const newer = locked.filter(([, one]) => !semver.satisfies(oldest, one.engines?.node ?? '*'));
  // Octokit needs this one. It asks for Node 22, and every test of GitHub runs it on 20.
  expect(newer.map(([path, { version }]) => `${path}@${version}`)).toEqual(['node_modules/content-type@3.1.1']);
});

test('the lockfile names no registry', () => {
  expect(locked.filter(([, one]) => one.resolved)).toEqual([]);
});

test('our workflows pin each action by its commit', () => {
  const text = readdirSync(join(ROOT, '.github/workflows')).map((name) => read(`.github/workflows/${name}`));
  const used = [...text.join('\n').matchAll(/^[ -]*uses: (?!\.\/)(\S+)/gm)].map(([, action]) => action!);
  expect(used).not.toEqual([]);
  expect(used.filter((action) => !/@[0-9a-f]{40}$/.test(action))).toEqual([]);
});

test('the major tag follows the latest release of its version, and no other', async () => {
  const [repo, origin] = [makeRepo({}), scratch()];
  repo.git('init', '-q', '--bare', origin);
  repo.git('remote', 'add', 'origin', origin);
  const release = async (tag: string) => {
    const commit = repo.commit({}, tag);
    repo.git('tag', '-am', tag, tag);
    repo.git('push', '-q', 'origin', tag);
    const { exitCode } = await execa(join(ROOT, '.ci/move-major-tag'), [tag], { cwd: repo.dir, reject: false });
    return { commit, exitCode, v1: repo.git('ls-remote', 'origin', 'refs/tags/v1').slice(0, 40) };
  };
  const first = await release('v1.9.0');
  expect(first).toMatchObject({ exitCode: 0, v1: first.commit });
  const latest = await release('v1.10.0');
  expect(latest).toMatchObject({ exitCode: 0, v1: latest.commit });
  for (const tag of ['v1.9.1', 'v11.0.0']) expect(await release(tag)).toMatchObject({ exitCode: 0, v1: latest.commit });
  expect(await release('v1.11.0-rc.1')).toMatchObject({ exitCode: 2, v1: latest.commit });
});
