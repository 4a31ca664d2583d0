import { describe, expect, it } from 'vitest';
import { dependenciesFirst } from '../../src/engine/graph/order.js';
import { dbuildNameOf, familyOf } from '../../src/systems/modules.js';
import { gate, toyFamily } from '../support/toy-family.js';

describe('the graph', () => {
  it('builds on this run’s artifacts, through the whole chain', async () => {
    const { run } = toyFamily({ app: { needs: ['core'], hidden: ['base'] }, core: { needs: ['base'] }, base: {} });
    const { result, rows } = await run();
    expect(result).toBe('success');
    expect(rows.app.rewired).toEqual([
      { module: 'core', declared: '1.0.0', used: '1.0.0-dbuild', from: 'core' },
      { module: 'base', declared: null, used: '1.0.0-dbuild', from: 'base' },
    ]);
  });

  it('finds an edge that runs through a library outside the community, also from the cache', async () => {
    const { run, propose } = toyFamily({ app: { hidden: ['lib'], calls: ['greet'] }, lib: { defines: ['greet'] } });
    expect((await run()).rows.app).toMatchObject({ status: 'passed', dependsOn: ['lib'] });
    expect((await run()).steps).toEqual([]);
    const broken = await run({ pins: propose('lib', { defines: [] }) });
    expect(broken.table).toEqual({ lib: 'passed', app: 'failed compile regression' });
  });

  it('shows a cycle, which deps.ignore breaks', async () => {
    const { run } = toyFamily({ one: { needs: ['two'] }, two: { needs: ['six'] }, six: { needs: ['one'] } });
    const { result, problem, table } = await run();
    expect([result, problem?.kind, table.one]).toEqual(['error', 'input', 'blocked']);
    expect(problem?.message).toMatch(/one → two → six → one.*six needs one from one/s);
    const broken = await run({ keys: { six: { deps: { ignore: 'one' } } } });
    expect([broken.result, broken.rows.six.notes]).toEqual([
      'success',
      ['Uses the release of one, as deps.ignore says.'],
    ]);
  });

  it('still rewires an ignored module that another rebuilt library was built on', async () => {
    const { run } = toyFamily({
      lib: { produces: ['lib', 'extras'] },
      core: { needs: ['lib'] },
      app: { needs: ['core', 'lib'] },
      web: { needs: ['extras', 'lib'] },
    });
    const ignoring = { deps: { ignore: 'lib' } };
    const { rows } = await run({ keys: { app: ignoring, web: ignoring } });
    expect(rows.app).toMatchObject({
      dependsOn: ['core'],
      rewired: [{ module: 'core' }, { module: 'lib' }],
      notes: [],
    });
    expect(rows.web).toMatchObject({
      rewired: [{ module: 'extras' }],
      notes: [expect.stringContaining('deps.ignore')],
    });
  });

  it('ends a cycle of hidden edges with an error, not a hang', async () => {
    const { problem } = await toyFamily({ one: { hidden: ['two'] }, two: { hidden: ['one'] } }).run();
    expect(problem?.message).toContain('cycle');
  });

  it('lets a library’s tools use the release of its own dependent, and says so', async () => {
    const { result, rows } = await toyFamily({ lib: { hidden: ['app'] }, app: { needs: ['lib'] } }).run();
    expect([result, rows.lib.notes]).toEqual(['success', [expect.stringContaining('Uses the release of app')]]);
  });

  it('names both producers of a module, unless their spaces part them', async () => {
    const { run } = toyFamily({ old: { produces: ['lib'] }, new: { produces: ['lib'] }, app: { needs: ['lib'] } });
    expect((await run()).problem?.message).toMatch(/lib is published by both old .* and new /);
    const { result, rows } = await run({
      keys: { old: { space: 'a' }, new: { space: 'b' }, app: { space: 'b.apps' } },
    });
    expect([result, rows.app.dependsOn]).toEqual(['success', ['new']]);
  });

  it('orders by deps.inject, and applies set-version and %commit%', async () => {
    const { run, repos } = toyFamily({ lib: { produces: ['acme:lib_3'] }, app: {} });
    const keys = {
      lib: { 'set-version-suffix': '%commit%7' },
      app: { 'set-version': '9', deps: { inject: 'acme#lib' } },
    };
    const { rows } = await run({ keys });
    expect(rows.app).toMatchObject({ dependsOn: ['lib'], modules: [{ version: '9' }] });
    expect(rows.lib.modules[0].version).toBe(`1.0.0-R${repos.lib.first.slice(0, 7)}`);
  });

  it('fails a Scala library from outside only with check-missing', async () => {
    const { run } = toyFamily({ app: { needs: ['org:other_2.13', 'org:java'] } });
    expect((await run()).result).toBe('success');
    const { rows } = await run({ keys: { app: { 'check-missing': true } } });
    expect(rows.app.summary).toMatch(/^No project of the build provides org:other_2.13\./);
  });

  it('loads a build after the sibling’s plugin that it needs, and then from the cache', async () => {
    const { run } = toyFamily({ app: { plugins: ['tool'] }, tool: { plugin: true } });
    expect((await run()).rows.app).toMatchObject({ status: 'passed', rewired: [{ module: 'tool' }] });
    expect(await run()).toMatchObject({ result: 'success', steps: [] });
  });

  it('walks a chain longer than the call stack is deep', () => {
    const walk = dependenciesFirst([50_000], (at) => (at > 0 ? [at - 1] : []));
    expect(walk.cycle ?? walk.order.slice(0, 3)).toEqual([0, 1, 2]);
  });
});

describe('variants', () => {
  const lib = { produces: ['acme:lib_%'], variants: ['2.12', '2.13', '3'] };

  it('builds only those that dependents need, and tests the first', async () => {
    const { rows, steps } = await toyFamily({ lib, app: { needs: ['acme:lib_2.13'] } }).run();
    expect(rows.lib.modules.map(({ module }) => module).sort()).toEqual(['acme:lib_2.12', 'acme:lib_2.13']);
    expect(steps.filter((step) => step === 'test lib')).toHaveLength(1);
    expect(rows.app.rewired).toMatchObject([{ module: 'acme:lib_2.13' }]);
  });

  it('never uses the release of one that cannot be built', async () => {
    const { rows } = await toyFamily({ lib, app: { needs: ['acme:lib_2.11'] } }).run();
    expect(rows.app).toMatchObject({
      status: 'failed',
      phase: 'rewire',
      summary: expect.stringContaining('builds only'),
    });
  });

  it.each([
    [[], 'regression'],
    [['2.13'], 'already-broken'],
  ])('compares the variant that failed with the baseline’s (broken before: %j)', async (broken, blame) => {
    const { run, propose } = toyFamily({ lib: { ...lib, broken }, app: { needs: ['acme:lib_2.13'] } });
    const { table, rows } = await run({ pins: propose('lib', { broken: ['2.13'], defines: ['more'] }) });
    expect(table).toEqual({ lib: `failed compile ${blame}`, app: 'blocked' });
    expect(rows.lib.summary).toContain('For 2.13');
  });

  it.each([
    ['acme:lib_2.13', 'acme:lib_*', 'acme#lib'],
    ['acme:lib_sjs1_3', 'acme:lib_sjs1_*', 'acme#lib'],
    ['acme:plugin_2.13.16', 'acme:plugin_*', 'acme#plugin'],
    ['acme:sbt-x_2.12_1.0', 'acme:sbt-x_*_1.0', 'acme#sbt-x'],
    ['acme:java_lib', 'acme:java_lib', 'acme#java_lib'],
    ['@acme/lib_3', '@acme/lib_3', '@acme/lib_3'],
  ])('knows the family of %s', (id, family, name) => {
    expect([familyOf(id), dbuildNameOf(id)]).toEqual([family, name]);
  });
});

describe('the schedule', () => {
  it('starts a dependent while its upstream is still testing', async () => {
    const appTested = gate();
    const { result } = await toyFamily({ lib: {}, app: { needs: ['lib'] } }).run({
      hook: (step, { project }) => step === 'test' && (project.name === 'app' ? appTested.open() : appTested.opened),
    });
    expect(result).toBe('success');
  });

  it('blocks only what needs the artifacts, under the root cause', async () => {
    const { table, rows } = await toyFamily({
      ...{ base: { broken: ['only'] }, core: { needs: ['base'] }, app: { needs: ['core'] } },
      ...{ shaky: { tests: { one: false } }, user: { needs: ['shaky'] } },
    }).run();
    expect(table).toEqual({
      base: 'failed compile',
      core: 'blocked',
      app: 'blocked',
      shaky: 'failed test',
      user: 'passed',
    });
    expect(rows.app.blockedBy).toEqual(['base']);
  });

  it('opens each build tool once', async () => {
    const { steps } = await toyFamily({ lib: {}, app: { needs: ['lib'] } }).run();
    const expected = ['extract', 'resolve', 'publish', 'test', 'close'].map((step) => `${step} app`);
    expect(steps.filter((step) => step.endsWith('app'))).toEqual(expected);
  });

  const crowded = () => toyFamily({ one: {}, two: { needs: ['one'] }, six: { needs: ['one'] }, ten: {} });
  const env = { PATH: process.env.PATH, DBUILD_VALIDATOR_MEMORY_MB: '250' };

  it('keeps the checkout of a project whose tool is not running, whatever the memory', async () => {
    const { result, steps } = await crowded().run({ env, jobs: 4 });
    expect([result, steps.filter((step) => step.startsWith('close')).length]).toEqual(['success', 4]);
  });

  it('keeps within the memory budget, by closing tools that wait', async () => {
    const open = new Set();
    let most = 0;
    const { result } = await crowded().run({
      env,
      hook(step, context) {
        if (step === 'extract') context.shell.start('sleep', ['600'], { cwd: context.projectDir });
        open[step === 'close' ? 'delete' : 'add'](context);
        most = Math.max(most, open.size);
      },
    });
    expect([result, most, open.size]).toEqual(['success', 2, 0]);
  });

  it('with only, builds what is needed without testing it, and lists the rest', async () => {
    const { run } = toyFamily({ lib: { tests: { one: false } }, app: { needs: ['lib'] }, other: { broken: ['only'] } });
    const { result, table, rows } = await run({ only: ['app'] });
    expect([result, table]).toEqual(['success', { lib: 'passed', app: 'passed', other: 'listed' }]);
    expect(rows.lib).toMatchObject({ tests: null, notes: [expect.stringContaining('not tested')] });
    expect((await run()).table.lib).toBe('failed test');
    expect((await run({ only: ['apq'] })).problem?.message).toContain('Did you mean "app"?');
  });
});
