/** The engine's own cost as the community grows, and the time that the command takes to start. */
import { join } from 'node:path';
import { build } from 'esbuild';
import { execa } from 'execa';
import { removeTree } from '../src/support/files.js';
import { makeRepo } from '../test/support/repos.js';
import { scratch } from '../test/support/scratch.js';
import { ROOT } from '../test/support/tools.js';

/** Compiled first, since a TypeScript loader would be counted as the engine's memory. */
const RUNNER = join(ROOT, 'node_modules/.cache/engine-run.mjs');
const MOST_MB = 300;
const MOST_MS = 20;
const MOST_PROJECTS = 2000;
const HELP_MS = 150;
/** Ten times the projects may cost this much more, and still count as linear. */
const LINEAR = 12;

type Shape = (at: number) => number[];

/** Four dependents a project, and a second edge from each to one of the first five. */
const tree: Shape = (at) => [...new Set([Math.floor((at - 1) / 4), at % Math.min(at, 5)])];
const chain: Shape = (at) => [at - 1];

function community(size: number, needsOf: Shape, dir: string): object[] {
  return Array.from({ length: size }, (_, at) => {
    const toy = { produces: [`lib${at}`], needs: at === 0 ? [] : needsOf(at).map((other) => `lib${other}`) };
    return { name: `lib${at}`, uri: makeRepo({ 'toy.json': JSON.stringify(toy) }, join(dir, `lib${at}`)).dir };
  });
}

async function measure(projects: readonly object[]): Promise<{ seconds: number; megabytes: number }> {
  const dir = scratch({ 'community.yml': JSON.stringify({ projects }) });
  const args = [RUNNER, join(dir, 'community.yml'), dir];
  const { stdout } = await execa(process.execPath, args, { cwd: ROOT }).finally(() => removeTree(dir));
  return JSON.parse(stdout);
}

async function rowsOf(shape: string, projects: readonly object[]) {
  const most = projects.length;
  const small = await measure(projects.slice(0, most / 10));
  const large = await measure(projects);
  const sizes = `${shape} of ${most / 10} and ${most} projects`;
  const each = (1000 * large.seconds) / most;
  return [
    {
      name: `The engine's own processor time, ${sizes}`,
      value: `${small.seconds.toFixed(1)} s and ${large.seconds.toFixed(1)} s: ${each.toFixed(1)} ms a project`,
      target: `linear, ${MOST_MS} ms a project`,
      met: large.seconds <= LINEAR * small.seconds && each <= MOST_MS,
    },
    {
      name: `Its peak memory, ${sizes}`,
      value: `${Math.round(small.megabytes)} MB and ${Math.round(large.megabytes)} MB`,
      ...{ target: `under ${MOST_MB} MB`, met: large.megabytes < MOST_MB },
    },
  ];
}

async function rowAtLimit(projects: readonly object[]) {
  const { seconds, megabytes } = await measure(projects);
  const value = `${seconds.toFixed(1)} s, ${Math.round(megabytes)} MB`;
  return { name: `A tree of ${projects.length} projects`, value, target: 'it passes', met: true };
}

async function timeHelp(): Promise<number> {
  const times: number[] = [];
  for (let round = 0; round < 11; round++) {
    times.push((await execa(process.execPath, [join(ROOT, 'dist/cli/main.js'), '--help'])).durationMs);
  }
  return times.sort((a, b) => a - b)[5];
}

export async function run({ quick }: { quick: boolean }) {
  const limit = quick ? 100 : MOST_PROJECTS;
  const dir = scratch();
  const entryPoints = [join(ROOT, 'bench/engine-run.ts')];
  await build({ entryPoints, outfile: RUNNER, bundle: true, platform: 'node', format: 'esm', packages: 'external' });
  try {
    const wide = community(limit, tree, join(dir, 'tree'));
    const rows = [
      ...(await rowsOf('a tree', wide.slice(0, limit / 2))),
      ...(await rowsOf('a chain', community(limit / 2, chain, join(dir, 'chain')))),
      await rowAtLimit(wide),
    ];
    const help = await timeHelp();
    return [
      ...rows,
      { name: '`--help`', value: `${Math.round(help)} ms`, target: `under ${HELP_MS} ms`, met: help < HELP_MS },
    ];
  } finally {
    await removeTree(dir);
  }
}
