/** What the benchmarks of Go and Cargo share: six projects in a diamond with a tail, and the race with a script. */
import { join } from 'node:path';
import { execa } from 'execa';
import { removeTree } from '../src/support/files.js';
import { reachable } from '../src/support/reachable.js';
import { cleanEnv } from '../test/support/cli.js';
import { makeRepo } from '../test/support/repos.js';
import { type Files, scratch } from '../test/support/scratch.js';
import { ROOT } from '../test/support/tools.js';

export interface Contest {
  readonly name: string;
  readonly env: Record<string, string>;
  project(name: string, upstream: string[]): Files;
  /** The script's commands for one clone. Those of all its upstream lie beside it. */
  script(clone: string, upstream: string[]): Promise<unknown>;
  /** Runs before each side's turn, and is not timed. */
  reset?(): Promise<unknown>;
}

/** Upstream first. */
const SHAPES: Record<'quick' | 'whole', Record<string, string[]>> = {
  quick: { root: [], near: ['root'] },
  whole: { root: [], left: ['root'], right: ['root'], middle: ['left', 'right'], near: ['middle'], far: ['near'] },
};

export async function race({ name, env, project, script, reset }: Contest, quick: boolean) {
  const graph = SHAPES[quick ? 'quick' : 'whole'];
  const work = scratch();
  const projects = Object.entries(graph).map(([own, upstream]) => ({
    name: own,
    uri: makeRepo(project(own, upstream), join(work, own)).dir,
  }));
  const config = join(scratch({ 'community.yml': JSON.stringify({ projects }) }), 'community.yml');
  const sides = {
    async script(dir: string) {
      for (const { name: own, uri } of projects) {
        await execa('git', ['clone', '--quiet', uri, join(dir, own)]);
        await script(join(dir, own), [...reachable(graph[own] ?? [], (other) => graph[other] ?? [])]);
      }
    },
    ours: (home: string) =>
      execa(process.execPath, [join(ROOT, 'dist/cli/main.js'), 'validate', '--config', config], {
        env: cleanEnv({ ...env, DBUILD_VALIDATOR_HOME: home }),
        extendEnv: false,
      }),
  };
  const seconds = { script: [] as number[], ours: [] as number[] };
  try {
    // The first round warms the downloads.
    for (let round = 0; round < (quick ? 2 : 4); round++) {
      for (const side of ['script', 'ours'] as const) {
        if (round > 0) await reset?.();
        const start = performance.now();
        await sides[side](join(work, `${side}-${round}`));
        if (round > 0) seconds[side].push((performance.now() - start) / 1000);
      }
    }
  } finally {
    await Promise.all([work, join(config, '..')].map(removeTree));
  }
  const [ours = 0, theirs = 0] = [seconds.ours, seconds.script].map(
    (all) => all.sort((a, b) => a - b)[all.length >> 1],
  );
  const value = `${ours.toFixed(1)} s against ${theirs.toFixed(1)} s: ${(ours / theirs).toFixed(2)}`;
  return { name, value, target: '1', met: ours <= theirs };
}

export interface TimedContest extends Omit<Contest, 'project'> {
  /** The project's test loops `steps` times. */
  project(name: string, upstream: string[], steps: number): Files;
  readonly stepsInASecond: number;
}

/** Tests that take no time show what the validator itself costs, and those of a second what it gains by overlapping. */
export async function races({ name, project, stepsInASecond, ...rest }: TimedContest, quick: boolean) {
  const rows = [];
  for (const seconds of quick ? [1] : [1, 0]) {
    const timed = (own: string, upstream: string[]) => project(own, upstream, seconds * stepsInASecond);
    const title = `${name}, tests of ${seconds > 0 ? 'about a second' : 'no length'}`;
    rows.push(await race({ ...rest, name: title, project: timed }, quick));
  }
  return rows;
}
