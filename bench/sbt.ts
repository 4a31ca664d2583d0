/** Six sbt projects in a diamond with a tail, beside the script that a maintainer would write. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import type { RunResult } from '../src/result/result.js';
import { exists, removeTree } from '../src/support/files.js';
import { installedLauncher, LAUNCHER_VERSION } from '../src/systems/sbt/launcher.js';
import { cleanEnv } from '../test/support/cli.js';
import { makeRepo, type Repo } from '../test/support/repos.js';
import { MUNIT, needs, sbtBuild, sbtEnv, suite } from '../test/support/sbt-family.js';
import { type Files, scratch } from '../test/support/scratch.js';
import { testHost } from '../test/support/session.js';
import { ROOT } from '../test/support/tools.js';

/** Upstream first. */
const DIAMOND = {
  root: [],
  left: ['root'],
  right: ['root'],
  middle: ['left', 'right'],
  near: ['middle'],
  far: ['near'],
};
const SHORT = { root: [], middle: ['root'], near: ['middle'] };

function source(name: string, upstream: string[], own = 1, method = 'size'): Files {
  const sum = [own, ...upstream.map((other) => `${other}s.size`)].join(' + ');
  return { 'src/main/scala/Main.scala': `package acme\n\nobject ${name}s {\n  def ${method}: Int = ${sum}\n}\n` };
}

const tests = (name: string, least = 0, method = 'size'): Files => ({
  'src/test/scala/Suite.scala': suite('Suite', { grows: `assert(${name}s.${method} > ${least})` }),
});

function project(name: string, upstream: string[]): Files {
  const definition = [`name := "${name}"`, MUNIT, ...upstream.map((other) => needs(other))].join('\n');
  return sbtBuild(definition, { ...source(name, upstream), ...tests(name) });
}

async function seconds(action: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await action();
  return (performance.now() - start) / 1000;
}

/** Clones, then `sbt test publishLocal` in order, with the flags that sbt's own script sets. */
async function maintainersScript(dirs: string[], work: string, env: { SBT_OPTS: string }, commands: string[]) {
  const host = testHost();
  const fetched = join(host.toolsDir, 'sbt', `sbt-launch-${LAUNCHER_VERSION}.jar`);
  const launcher = (await exists(fetched)) ? fetched : await installedLauncher(host);
  const options = [
    ...['-Xms1024m', '-Xmx1024m', '-Xss4M', '-XX:ReservedCodeCacheSize=128m', ...env.SBT_OPTS.split(' ')],
    ...[`-Dsbt.global.base=${join(work, 'sbt')}`, `-Dsbt.ivy.home=${join(work, 'ivy')}`],
  ];
  for (const dir of dirs) {
    const clone = join(work, 'clone');
    await removeTree(clone);
    await execa('git', ['clone', '--quiet', dir, clone]);
    await execa('java', [...options, '-jar', launcher!, ...commands], {
      cwd: clone,
      env: { COURSIER_CACHE: join(host.downloadsDir, 'coursier') },
      stdin: 'ignore',
    });
  }
}

async function validate(projects: object[], home: string, env: object, flags: string[] = []): Promise<RunResult> {
  const dir = scratch({ 'community.yml': JSON.stringify({ projects }) });
  const args = [join(ROOT, 'dist/cli/main.js'), 'validate', '--json', '--config', join(dir, 'community.yml'), ...flags];
  const options = { env: cleanEnv({ ...env, DBUILD_VALIDATOR_HOME: home }), extendEnv: false, reject: false };
  const { stdout } = await execa(process.execPath, args, options).finally(() => removeTree(dir));
  return JSON.parse(stdout);
}

function startsOf({ projects }: RunResult): number {
  const logs = projects.map(({ log, cached }) => (log && !cached ? readFileSync(log, 'utf8') : ''));
  return logs.join('').match(/welcome to sbt/g)?.length ?? 0;
}

function row(name: string, ours: number, script: number, target: number, more = '') {
  const value = `${ours.toFixed(1)} s against ${script.toFixed(0)} s: ${(ours / script).toFixed(3)}${more}`;
  return { name, value, target: String(target), met: ours / script <= target };
}

/** `BENCH_SBT_PROJECT=<clone>[#subproject]` adds a project of your own that takes minutes. */
async function ownProject(named: string, work: string, env: { SBT_OPTS: string }) {
  const [uri = '', subproject] = named.split('#');
  const projects = [{ name: 'own', uri, extra: subproject ? { projects: subproject } : {} }];
  const commands = ['test', 'publishLocal'].map((task) => (subproject ? `${subproject}/${task}` : task));
  await validate(projects, join(work, 'own-warm-up'), env);
  const script = await seconds(() => maintainersScript([uri], work, env, commands));
  const ours = await seconds(() => validate(projects, join(work, 'own'), env));
  return row('sbt: one real project, against plain sbt', ours, script, 0.7);
}

export async function run({ quick }: { quick: boolean }) {
  const graph: Record<string, string[]> = quick ? SHORT : DIAMOND;
  const work = scratch();
  const env = sbtEnv({ only: false });
  const repos: Record<string, Repo> = {};
  for (const [name, upstream] of Object.entries(graph))
    repos[name] = makeRepo(project(name, upstream), join(work, name));
  const projects = Object.entries(repos).map(([name, { dir }]) => ({ name, uri: dir }));
  const dirs = projects.map(({ uri }) => uri);
  // Every project is at the version that its dependents ask for, so the script has none to set.
  const commands = ['test', 'publishLocal'];
  try {
    await validate(projects.slice(0, 1), join(work, 'warm-up'), env);
    await validate(projects.slice(0, 1), join(work, 'gateway-warm-up'), env, ['--sandbox']);
    await maintainersScript(dirs.slice(0, 1), work, env, commands);
    const script = await seconds(() => maintainersScript(dirs, work, env, commands));

    const measure = async (name: string, target: number, flags: string[] = [], expected = 'success') => {
      const start = performance.now();
      const result = await validate(projects, join(work, 'home'), env, ['--sandbox', ...flags]);
      const ours = (performance.now() - start) / 1000;
      if (result.result !== expected) throw new Error(`"${name}" ended as ${result.result}.`);
      return row(`sbt: ${name}`, ours, script, target, `, ${startsOf(result)} builds`);
    };
    const propose = (branch: string, files: Files): string[] => {
      repos.middle!.branch(branch, files);
      return ['--pin', `middle=${branch}`];
    };
    const renamed = { ...source('middle', graph.middle!, 1, 'length'), ...tests('middle', 0, 'length') };
    const rows = [
      await measure('empty build cache', 0.4),
      await measure('a first push, harmless', 0.2, propose('harmless', source('middle', graph.middle!, 3))),
      await measure('a first push that stops a dependent compiling', 0.15, propose('breaking', renamed), 'failed'),
    ];
    repos.middle!.commit(source('middle', graph.middle!, 2));
    rows.push(await measure('a later push, a source change in the middle', 0.18));
    repos.root!.commit(tests('root', -1));
    rows.push(await measure('a later push, a test-only change', 0.06));
    rows.push(await measure('nothing changed', 0.01));
    const own = process.env.BENCH_SBT_PROJECT;
    return own ? [...rows, await ownProject(own, work, env)] : rows;
  } finally {
    await removeTree(work);
  }
}
