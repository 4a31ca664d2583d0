/** From a community file to the generated dbuild file, for local repositories. */
import { join } from 'node:path';
import { makePlan } from '../src/community/make-plan.js';
import { loadCommunity } from '../src/community/read.js';
import { localSource } from '../src/community/source.js';
import { createMirrors } from '../src/git/mirrors.js';
import { removeTree } from '../src/support/files.js';
import { detectSystem, SYSTEM_KEYS } from '../src/systems/index.js';
import { makeRepo } from '../test/support/repos.js';
import { scratch, writeFiles } from '../test/support/scratch.js';

const REPOSITORIES = 50;
const TARGET_MS = 2000;

async function timePinning(dir: string, root: string): Promise<number> {
  const started = performance.now();
  const community = await loadCommunity(localSource(join(dir, 'community.yml')), {
    systems: SYSTEM_KEYS,
    confined: false,
  });
  const mirrors = createMirrors({ root, env: process.env, allowLocal: true });
  const services = { mirrors, serverUrl: `file://${dir}`, systems: SYSTEM_KEYS, detectSystem };
  const { projects } = await makePlan({ community: community!, signal: new AbortController().signal }, services);
  if (new Set(projects.map(({ commit }) => commit)).size !== REPOSITORIES) throw new Error('Not all were pinned.');
  return performance.now() - started;
}

export async function run({ quick }: { quick: boolean }) {
  const dir = scratch();
  try {
    const repos = Array.from({ length: REPOSITORIES }, (_, index) => `acme/lib${index}`);
    for (const repo of repos) makeRepo({ 'build.sbt': `name := "${repo}"` }, join(dir, `${repo}.git`));
    writeFiles(dir, { 'community.yml': JSON.stringify({ projects: repos }) });
    const times = { 'no mirrors yet': [] as number[], 'mirrors up to date': [] as number[] };
    for (let round = 0; round < (quick ? 1 : 5); round++) {
      for (const series of Object.values(times)) series.push(await timePinning(dir, join(dir, `mirrors-${round}`)));
    }
    return Object.entries(times).map(([state, series]) => {
      const median = series.sort((a, b) => a - b)[series.length >> 1]!;
      const name = `pinning ${REPOSITORIES} local repositories, ${state}`;
      return { name, value: `${median.toFixed(0)} ms`, target: '2 s', met: median < TARGET_MS };
    });
  } finally {
    await removeTree(dir);
  }
}
