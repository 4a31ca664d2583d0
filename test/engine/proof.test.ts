import { symlinkSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { toyFamily } from '../support/toy-family.js';
import { fail, toySystem } from '../support/toy-system.js';

describe('a project that does not use this run’s artifacts', () => {
  it.each([
    ['release', 'resolves to 1.0.0, not to 1.0.0-dbuild'],
    ['bytes', 'this run did not build'],
    ['silent', 'not in the resolved tree'],
    ['in-tests', 'resolves to 1.0.0'],
  ] as const)('never passes (%s)', async (cheat, reason) => {
    const { run } = toyFamily({ lib: {}, app: { needs: ['lib'], cheat } });
    for (const _again of [false, true]) {
      const { result, rows } = await run();
      expect(result).toBe('failed');
      expect(rows.app).toMatchObject({ phase: 'rewire', rewired: [], summary: expect.stringContaining(reason) });
    }
  });

  it('is a regression when the change withdraws the module', async () => {
    const { run, propose } = toyFamily({ lib: { produces: ['lib', 'extras'] }, app: { needs: ['extras'] } });
    const { table, rows } = await run({ pins: propose('lib', { produces: ['lib'] }) });
    expect(table.app).toBe('failed rewire regression');
    expect(rows.app.summary).toBe('It needs extras, which lib no longer publishes.');
    const unjudged = await run({ pins: propose('lib', { produces: ['lib'] }), file: { baseline: false } });
    expect(unjudged.table.app).toBe('failed rewire');
  });

  it('is also caught when the changed project loads only with a sibling’s plugin', async () => {
    const lib = { produces: ['lib', 'extras'], plugins: ['tool'] };
    const { run, propose } = toyFamily({ tool: { plugin: true }, lib, app: { needs: ['extras'] } });
    expect((await run({ pins: propose('lib', { produces: ['lib'] }) })).table.app).toBe('failed rewire regression');
  });

  it.each([
    ['the machine', {}, () => fail({ phase: 'extract', cause: 'disk-full', summary: 'The disk is full.' })],
    ['the run’s time limit', { timeout: '3 seconds' }, () => new Promise(() => undefined)],
  ])('is not green when %s hides what the change withdraws', async (_name, file, trouble) => {
    const { run, propose } = toyFamily({ lib: { produces: ['lib', 'extras'] }, app: { needs: ['extras'] } });
    let loads = 0;
    const hook = (step, { project }) => step === 'extract' && project.name === 'lib' && loads++ > 0 && trouble();
    expect((await run({ pins: propose('lib', { produces: ['lib'] }), file, hook })).result).toBe('inconclusive');
  });

  it('is blocked by a sibling whose build does not load, and the run is not green even with only', async () => {
    const { run, propose } = toyFamily({
      lib: { produces: ['lib-core', 'odd'] },
      app: { needs: ['lib-core'] },
      tool: { needs: ['odd'] },
    });
    const pins = propose('lib', { unloadable: true });
    expect((await run({ pins })).table).toMatchObject({ lib: 'failed extract regression', app: 'blocked' });
    const { result, notes } = await run({ pins, only: ['tool'] });
    expect([result, notes]).toEqual(['failed', [expect.stringContaining('What lib publishes is unknown')]]);
  });

  it('is told when the subproject that it needs is not selected', async () => {
    const { rows } = await toyFamily({ lib: { unselected: ['extras'] }, app: { needs: ['extras'] } }).run();
    expect(rows.app.notes).toEqual([expect.stringContaining('that subproject of lib is not selected')]);
  });

  it('leaves a note when nothing depends on the change', async () => {
    const { run, propose } = toyFamily({ lib: {}, app: {} });
    const { notes } = await run({ pins: propose('lib', { defines: ['more'] }) });
    expect(notes).toEqual([expect.stringContaining('Nothing in the community depends on lib')]);
  });
});

it('does not publish a link to a file of the host', async () => {
  const honest = toySystem();
  const { rows } = await toyFamily({ lib: {} }).run({
    system: {
      open(context) {
        const session = honest.open(context);
        const publish = async () => {
          const publication = await session.publish();
          const file = join(context.outputDir, publication.modules[0].files[0]);
          unlinkSync(file);
          symlinkSync(import.meta.filename, file);
          return publication;
        };
        return { ...session, publish };
      },
    },
  });
  expect(rows.lib).toMatchObject({ status: 'failed', modules: [], summary: expect.stringContaining('no such file') });
});
