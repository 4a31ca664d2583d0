/** Today's server and command, on the home that the released ones left. */
import { cpSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { openAppStore } from '../../src/app/store/store.js';
import { markdownReport, textReport } from '../../src/index.js';
import { readRecord } from '../../src/validate/records.js';
import { startWorld, type World } from '../app/world.js';
import { cli } from '../support/cli.js';
import { makeRepo } from '../support/repos.js';
import { scratch } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { PROMISED, RELEASE, restoreHome } from './release.js';

/** Each field with the type of its value. Where one is `null`, it says nothing of the type. */
function shapeOf(value: unknown, path = ''): string[] {
  if (value === null) return [path];
  if (typeof value !== 'object') return [path, `${path}: ${typeof value}`];
  return [path, ...Object.entries(value).flatMap(([key, inner]) => shapeOf(inner, `${path}.${key}`))];
}

describe.skipIf(lacks('bwrap'))('what the release has stored', () => {
  let w: World;
  let released: any;
  let secret: string;
  const get = (path: string) => fetch(`${w.url}${path}`);
  const resultOf = async (id: string): Promise<any> => (await get(`/runs/${id}/result.json`)).json();

  function host(name: string, pulls: number) {
    const repo = makeRepo({});
    repo.git('fetch', '-q', '--update-head-ok', join(RELEASE, `${name}.bundle`), '+refs/*:refs/*');
    repo.git('reset', '-q', '--hard');
    w.github.addRepo(`org1/${name}`, repo);
    for (let number = 1; number <= pulls; number++) {
      const ref = `refs/pull/${number}/head`;
      const head = repo.git('rev-parse', ref);
      Object.assign(w.github.openPull(`org1/${name}`), { head });
      repo.git('update-ref', ref, head);
    }
  }

  beforeAll(async () => {
    w = await startWorld();
    await w.server().stop();
    rmSync(join(w.home, 'app'), { recursive: true });
    released = restoreHome(w.home, w.github.url);
    host('lib', 4);
    host('app', 1);
    await w.start();
  });
  afterAll(() => w.close());

  test('every run answers as it did', async () => {
    for (const name of ['broken', 'harmless', 'pinned']) {
      const { id, result, file } = released.runs[name];
      const here = JSON.stringify(result).replace(/http:[^"]*(?=\/runs\/)/g, w.url);
      expect(await resultOf(id)).toMatchObject(JSON.parse(here));
      expect(await (await get(`/runs/${id}/validation.dbuild`)).text()).toBe(file);
    }
    const { id } = released.runs.broken;
    expect(await (await get(`/runs/${id}`)).text()).toContain('greet is not a function');
    expect(await (await get(`/runs/${id}/raw/app`)).text()).toBe(
      readFileSync(join(w.home, 'runs', id, 'logs/app.log'), 'utf8'),
    );
  });

  test('an unfinished run is finished, on its commits', async () => {
    const { id } = released.runs.unfinished;
    const run = await w.wait(() => resultOf(id).then((now) => !/queued|running/.test(now.result) && now));
    const [lib, app] = [{ status: 'passed', commit: w.github.pulls[3]!.head }, { status: 'passed' }];
    expect(run).toMatchObject({ result: 'success', projects: [lib, app] });
  });

  test('a pin holds for the next push', async () => {
    const pull = w.github.pulls[2]!;
    await w.push(pull, { 'notes.txt': 'More' });
    expect((await w.outcome(pull)).rows.app).toMatchObject({ ref: 'next', why: 'pin', status: 'passed' });
  });

  test('the database keeps its companions, and takes what is new', async () => {
    await w.server().stop();
    const store = openAppStore(join(w.home, 'app/app.db'));
    expect(store.targets.dependentsOf('org1/app#1')).toMatchObject([{ target: 'org1/lib#2' }]);
    const community = { installation: 1, members: [], schedule: undefined, nextAt: undefined };
    store.communities.register({ ...community, keeper: 'org1/lib', private: false });
    store.communities.register({ ...community, keeper: 'org1/app', private: true });
    secret = store.communities.get('org1/app')!.secret;
    store.close();
    await w.start();
  });

  test.each(PROMISED.filter((line) => line.startsWith('route ')))('%s', async (line) => {
    const [, , path, type] = line.split(' ');
    const values = { id: released.runs.broken.id, project: 'app', repo: 'org1/lib', secret };
    const { status, headers } = await get(path!.replace(/\{(\w+)\}/g, (_, name) => values[name]));
    expect([status, headers.get('content-type')?.split(';')[0]]).toEqual([200, type]);
  });

  test('every record opens, and every result is reported', async () => {
    const stored = (...path: string[]) => JSON.parse(readFileSync(join(RELEASE, 'home', ...path), 'utf8'));
    for (const name of readdirSync(join(RELEASE, 'home/builds'))) {
      expect(await readRecord(join(RELEASE, 'home'), name.replace('.json', ''))).toEqual(stored('builds', name));
    }
    for (const id of readdirSync(join(RELEASE, 'home/runs'))) {
      const result = stored('runs', id, 'result.json');
      for (const text of [markdownReport(result, { serverUrl: w.github.url }), textReport(result)]) {
        expect(text).toMatch(/lib.*app/s);
        expect(text).not.toMatch(/undefined|NaN/);
      }
    }
  });

  test('a recorded build is checked out by its uuid', async () => {
    const [home, dir] = [scratch(), join(scratch(), 'app')];
    cpSync(join(w.home, 'builds'), join(home, 'builds'), { recursive: true });
    const { exitCode, stderr } = await cli(['checkout', released.runs.broken.result.uuid, 'app', dir], { home });
    expect(exitCode, stderr).toBe(0);
    expect(readFileSync(join(dir, 'node_modules/lib/index.js'), 'utf8')).toContain('exports.hello');
  });

  test.each(['plan', 'validate'])('%s --json prints every field that it did', async (command) => {
    const { stdout } = await cli([command, 'org1/lib#1', '--json'], { env: w.github.env() });
    const [now, then] = [JSON.parse(stdout), released.printed[command]];
    expect(shapeOf(now)).toEqual(expect.arrayContaining(shapeOf(then)));
    const rows = then.projects.map(({ id, ref, why, commit, status, blame }) => ({
      id,
      ref,
      why,
      commit,
      ...(status && { status, blame }),
    }));
    expect(now.projects).toMatchObject(rows);
  });
});
