import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { findSandbox } from '../../../src/engine/sandbox/bubblewrap.js';
import { createMirrors } from '../../../src/git/mirrors.js';
import { createMachine } from '../../../src/validate/machine.js';
import { runPlan } from '../../../src/validate/run-plan.js';
import { plan } from '../../../src/validate/validate.js';
import { cleanEnv, cli } from '../../support/cli.js';
import { npmApp, npmLib } from '../../support/npm-family.js';
import { startNpmRegistry } from '../../support/npm-registry.js';
import { makeRepo } from '../../support/repos.js';
import { scratch } from '../../support/scratch.js';
import { lacks, testTool } from '../../support/tools.js';
import { validate } from '../../support/validate-projects.js';
import { environment, KINDS, MANAGER_TOOLS, plainly, YARN_1 } from '../../systems/npm/managers.js';
import { JAR, serve } from './harness.js';

const loginsFile = (logins: object[]) => join(scratch({ 'logins.yml': JSON.stringify(logins) }), 'logins.yml');
const fetching = (url: string, expected: string) =>
  npmApp('app', { test: `assert.equal(await (await fetch('${url}')).text(), '${expected}');` });

describe.skipIf(lacks('bwrap', ...MANAGER_TOOLS))('a sandboxed JavaScript project', () => {
  test.each(KINDS)('installs its lockfile with a login, and only once, with $name', async (kind) => {
    const manager = kind === YARN_1 ? { ...kind, programs: { yarn: testTool('yarn/bin/yarn.js') } } : kind;
    const registry = await startNpmRegistry();
    onTestFinished(registry.close);
    for (const name of ['lib', '@acme/third', 'fourth']) registry.publish(npmLib(name));
    const { 'pnpm-workspace.yaml': _, ...files } = manager.files ?? {};
    const ignored = { '.gitignore': 'node_modules\n.yarn\n.pnp.*\n' };
    const app = makeRepo({ ...npmApp('app', { needs: ['lib', '@acme/third', 'fourth'] }), ...files, ...ignored });
    await plainly(manager, registry, app.dir, manager.install);
    app.commit({});
    const projects = [
      { name: 'lib', uri: makeRepo(npmLib('lib')).dir },
      { name: 'app', uri: app.dir },
    ];
    registry.login.token = 'sesame';
    registry.downloads.length = 0;
    const DBUILD_VALIDATOR_LOGINS = loginsFile([{ url: registry.url, token: 'sesame' }]);
    const env = { ...environment(manager, registry), DBUILD_VALIDATOR_DOWNLOADS: scratch(), DBUILD_VALIDATOR_LOGINS };
    for (const _pullRequest of [1, 2]) {
      const { result, troubles, rows } = await validate(projects, { env, file: { network: 'registries' } });
      expect(result, troubles).toBe('success');
      expect(rows.app).toMatchObject({ cached: false, rewired: [{ module: 'lib' }] });
      expect(readFileSync(rows.app.log, 'utf8')).not.toContain('sesame');
      expect(registry.downloads.filter((name) => /third|fourth/.test(name))).toHaveLength(2);
    }
  });

  test('that needs a server of the machine fails with a row that names it, and passes when that is allowed', async () => {
    const service = await serve({ '/': 'answer' });
    const projects = [{ name: 'app', uri: makeRepo(fetching(service.url, 'answer')).dir }];
    const options = { args: ['--sandbox'], home: scratch() };
    expect((await validate(projects, { ...options, file: { network: 'open' } })).result).toBe('success');
    const { rows } = await validate(projects, options);
    expect(rows.app.status).toBe('failed');
    expect(rows.app.notes.join()).toMatch(new RegExp(`refused 127.0.0.1:${service.port}.*"network: open"`));
    const env = { DBUILD_VALIDATOR_NETWORK: 'public' };
    const capped = await validate(projects, { args: ['--sandbox', '--network', 'open'], env });
    expect(capped.rows.app.status).toBe('failed');
    expect(capped.notes.join()).toContain('DBUILD_VALIDATOR_NETWORK=open');
    expect(service.seen).toHaveLength(1);
  });

  test('is not taken from the cache for a run that lacks its login', async () => {
    const registry = await serve({ '/': (request, response) => response.end(request.headers.authorization) });
    const dir = makeRepo(fetching(registry.url, 'Bearer sesame')).dir;
    const logins = [{ url: registry.url }, { url: `${registry.url}/`, token: 'sesame', for: ['acme/app'] }];
    const env = cleanEnv({ DBUILD_VALIDATOR_LOGINS: loginsFile(logins) });
    const config = join(
      scratch({ 'c.yml': JSON.stringify({ projects: [{ name: 'app', uri: dir }], retries: 0 }) }),
      'c.yml',
    );
    const options = { config, env, home: scratch(), downloadsDir: scratch(), sandbox: await findSandbox(env) };
    const machine = createMachine(env, options);
    const sources = createMirrors({ root: scratch(), env, allowLocal: true });
    const planned = await plan(options);
    const resultFor = async (repo: string) => {
      const subject = { repo, number: 1, commit: '' };
      return (await runPlan({ ...planned, subject }, { machine, sources, signal: new AbortController().signal }))
        .result;
    };
    expect([await resultFor('acme/app'), await resultFor('other/app')]).toEqual(['success', 'failed']);
  });

  test('finds no damage after the validator was killed within a download', async () => {
    const registry = await serve({
      [JAR]: (_, response) => response.writeHead(200, { 'content-length': 5 }).write('by'),
    });
    const projects = [{ name: 'app', uri: makeRepo(fetching(registry.url + JAR, 'bytes')).dir }];
    const env = { DBUILD_VALIDATOR_DOWNLOADS: scratch(), DBUILD_VALIDATOR_LOGINS: loginsFile([{ url: registry.url }]) };
    const options = { env, home: scratch() };
    const config = join(scratch({ 'community.yml': JSON.stringify({ projects }) }), 'community.yml');
    const killed = cli(['validate', '--config', config], options);
    const partial = join(env.DBUILD_VALIDATOR_DOWNLOADS, 'gateway/partial');
    const sizes = () => existsSync(partial) && readdirSync(partial).map((name) => statSync(join(partial, name)).size);
    await expect.poll(sizes, { timeout: 120_000 }).toEqual([2]);
    const children = readFileSync(`/proc/${killed.pid}/task/${killed.pid}/children`, 'utf8').trim().split(' ');
    killed.kill('SIGKILL');
    await killed;
    const running = (pid: string) => existsSync(`/proc/${pid}/ns/net`);
    await expect.poll(() => children.filter(running), { timeout: 60_000 }).toEqual([]);

    registry.routes[JAR] = 'bytes';
    const { result, troubles } = await validate(projects, options);
    expect(result, troubles).toBe('success');
  });
});
