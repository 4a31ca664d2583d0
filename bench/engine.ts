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
const HELP_MS = 150;
/** Ten times the projects may cost this much more, and still count as linear. */
const LINEAR = 12;

/** A tree with four dependents a project, and a second edge from each to one of the first five. */
function needsOf(at: number): number[] {
  return at === 0 ? [] : [...new Set([Math.floor((at - 1) / 4), at % Math.min(at, 5)])];
}

async function measure(projects: readonly object[]): Promise<{ seconds: number; megabytes: number }> {
  const dir = scratch({ 'community.yml': JSON.stringify({ projects }) });
  const args = [RUNNER, join(dir, 'community.yml'), dir];
  const { stdout } = await execa(process.execPath, args, { cwd: ROOT }).finally(() => removeTree(dir));
  return JSON.parse(stdout);
}

async function timeHelp(): Promise<number> {
  const times: number[] = [];
  for (let round = 0; round < 11; round++) {
    times.push((await execa(process.execPath, [join(ROOT, 'dist/cli/main.js'), '--help'])).durationMs);
  }
  return times.sort((a, b) => a - b)[5];
}

export async function run({ quick }: { quick: boolean }) {
  const most = quick ? 100 : 1000;
  const dir = scratch();
  const projects = Array.from({ length: most }, (_, at) => {
    const toy = { produces: [`lib${at}`], needs: needsOf(at).map((other) => `lib${other}`) };
    return { name: `lib${at}`, uri: makeRepo({ 'toy.json': JSON.stringify(toy) }, join(dir, `lib${at}`)).dir };
  });
  const entryPoints = [join(ROOT, 'bench/engine-run.ts')];
  await build({ entryPoints, outfile: RUNNER, bundle: true, platform: 'node', format: 'esm', packages: 'external' });
  const small = await measure(projects.slice(0, most / 10));
  const large = await measure(projects).finally(() => removeTree(dir));
  const help = await timeHelp();
  const sizes = `${most / 10} and ${most} projects`;
  return [
    {
      name: `The engine's own processor time, ${sizes}`,
      value: `${small.seconds.toFixed(1)} s and ${large.seconds.toFixed(1)} s`,
      ...{ target: 'linear', met: large.seconds <= LINEAR * small.seconds },
    },
    {
      name: `Its peak memory, ${sizes}`,
      value: `${Math.round(small.megabytes)} MB and ${Math.round(large.megabytes)} MB`,
      ...{ target: `under ${MOST_MB} MB`, met: large.megabytes < MOST_MB },
    },
    { name: '`--help`', value: `${Math.round(help)} ms`, target: `under ${HELP_MS} ms`, met: help < HELP_MS },
  ];
}
