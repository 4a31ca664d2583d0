/** What the benchmarks of Python, Go, Cargo and CMake share: six projects in a diamond with a tail, and the race with a script. */
import { join } from 'node:path';
import { execa } from 'execa';
import { removeTree } from '../src/support/files.js';
import { reachable } from '../src/support/reachable.js';
import { cleanEnv } from '../test/support/cli.js';
import { makeRepo } from '../test/support/repos.js';
import { type Files, scratch, writeFiles } from '../test/support/scratch.js';
import { ROOT } from '../test/support/tools.js';

export interface Contest {
  readonly name: string;
  readonly env: Record<string, string>;
  project(name: string, upstream: string[]): Files;
  /** The script's commands for one clone. Those of all its upstream lie beside it. */
  script(clone: string, upstream: string[]): Promise<unknown>;
  /** Runs before each side's turn, and is not timed. */
  reset?(): Promise<unknown>;
  /** A change to the root that has every project built again, for a row of its own. The script keeps nothing. */
  readonly push?: { readonly name: string; readonly files: Files };
}

type Graph = Record<string, string[]>;

/** Upstream first. */
const SHAPES: Record<'one' | 'quick' | 'whole', Graph> = {
  one: { root: [] },
  quick: { root: [], near: ['root'] },
  whole: { root: [], left: ['root'], right: ['root'], middle: ['left', 'right'], near: ['middle'], far: ['near'] },
};

/** A race that is over sooner is run three times, since chance weighs more in it. */
const SHORT_SECONDS = 10;

/** In seconds. */
interface Times {
  readonly script: number;
  /** The first run, and the one after `Contest.push`. */
  readonly ours: readonly number[];
}

/** Each side builds all projects in new folders. */
async function heat({ env, project, script, reset, push }: Contest, graph: Graph): Promise<Times> {
  const work = scratch();
  const repos = Object.entries(graph).map(([name, upstream]) => ({
    name,
    repo: makeRepo(project(name, upstream), join(work, name)),
  }));
  const projects = repos.map(({ name, repo }) => ({ name, uri: repo.dir }));
  writeFiles(work, { 'community.yml': JSON.stringify({ projects }) });
  const timed = async (side: () => Promise<unknown>): Promise<number> => {
    await reset?.();
    const start = performance.now();
    await side();
    return (performance.now() - start) / 1000;
  };
  const byScript = async (): Promise<void> => {
    for (const { name, uri } of projects) {
      const clone = join(work, 'clones', name);
      await execa('git', ['clone', '--quiet', uri, clone]);
      await script(clone, [...reachable(graph[name] ?? [], (other) => graph[other] ?? [])]);
    }
  };
  const validate = (): Promise<unknown> =>
    execa(process.execPath, [join(ROOT, 'dist/cli/main.js'), 'validate', '--config', join(work, 'community.yml')], {
      env: cleanEnv({ ...env, DBUILD_VALIDATOR_HOME: join(work, 'home') }),
      extendEnv: false,
    });
  try {
    const times = { script: await timed(byScript), ours: [await timed(validate)] };
    if (push) {
      repos[0]?.repo.commit(push.files);
      times.ours.push(await timed(validate));
    }
    return times;
  } finally {
    await removeTree(work);
  }
}

/** Fills each side's downloads, which are the same for every project. */
export const warmUp = (contest: Contest): Promise<unknown> => heat(contest, SHAPES.one);

const median = (values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1] ?? 0;

export async function race(contest: Contest, quick: boolean) {
  const graph = SHAPES[quick ? 'quick' : 'whole'];
  const first = await heat(contest, graph);
  const isShort = !quick && first.ours.reduce((sum, time) => sum + time, first.script) < SHORT_SECONDS;
  const heats = isShort ? [first, await heat(contest, graph), await heat(contest, graph)] : [first];
  const script = median(heats.map((one) => one.script));
  return [contest.name, ...(contest.push ? [contest.push.name] : [])].map((name, at) => {
    const ours = median(heats.map((one) => one.ours[at] ?? 0));
    const value = `${ours.toFixed(1)} s against ${script.toFixed(1)} s: ${(ours / script).toFixed(2)}`;
    return { name, value, target: '1', met: ours <= script };
  });
}

export interface TimedContest extends Omit<Contest, 'project'> {
  /** The project's test loops `steps` times. */
  project(name: string, upstream: string[], steps: number): Files;
  readonly stepsInASecond: number;
}

/** Tests that take no time show what the validator itself costs, and those of a second what it gains by overlapping. */
export async function races({ name, project, push, stepsInASecond, ...rest }: TimedContest, quick: boolean) {
  const rows = [];
  if (!rest.reset) await warmUp({ ...rest, name, project: (own, upstream) => project(own, upstream, 0) });
  for (const seconds of quick ? [1] : [1, 0]) {
    const timed = (own: string, upstream: string[]) => project(own, upstream, seconds * stepsInASecond);
    const titled = (title: string) => `${title}, tests of ${seconds > 0 ? 'about a second' : 'no length'}`;
    const later = push && { ...push, name: titled(push.name) };
    rows.push(...(await race({ ...rest, name: titled(name), project: timed, push: later }, quick)));
  }
  return rows;
}
