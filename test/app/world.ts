import { MARKER } from '../../src/github/comment.js';
import type { RunResult } from '../../src/result/result.js';
import { freePort } from '../support/daemon.js';
import { LocalApp } from '../support/github/app.js';
import { startGitHub } from '../support/github/index.js';
import type { Pull } from '../support/github/state.js';
import { webhooks } from '../support/github/webhooks.js';
import { npmApp, npmLib } from '../support/npm-family.js';
import { type Files, scratch } from '../support/scratch.js';
import { spawnCommand, until } from './server.js';

export const FILE = '.github/dbuild-validator.yml';

interface FamilyOptions {
  /** Keys of the community file. */
  file?: object;
  lib?: Files;
  /** `false`: the library is alone, which builds fastest. */
  app?: Files | false;
  private?: boolean;
}

/** The real server as a process, a local GitHub, and what people do there. Each act sends its webhook. */
export async function startWorld({
  env = {},
  args = [],
  entry,
}: {
  env?: Record<string, string>;
  args?: string[];
  entry?: string[];
} = {}) {
  const github = await startGitHub();
  const app = new LocalApp(github);
  const hooks = webhooks(github, app);
  const [home, port] = [scratch(), await freePort()];
  const url = `http://127.0.0.1:${port}`;
  app.webhookUrl = `${url}/api/github/webhooks`;
  const serverEnv = {
    ...app.env(),
    HOST: '127.0.0.1',
    PORT: String(port),
    PUBLIC_URL: url,
    DBUILD_VALIDATOR_HOME: home,
    DBUILD_VALIDATOR_THROTTLE: 'false',
    ...env,
  };
  let server: ReturnType<typeof spawnCommand>;
  let owners = 0;

  const checksOn = (sha: string) => app.checks.filter((check) => check.head_sha === sha);
  const ours = (pull: Pull) =>
    github.comments(pull).filter(({ user, body }) => user === app.login && body.startsWith(MARKER));
  const wait = <T>(look: () => T | Promise<T>, timeoutMs?: number) =>
    until(look, () => `${server.output()}\n${github.violations.join('\n')}`, timeoutMs);
  const quiet = (gauges: string[], timeoutMs?: number) =>
    wait(async () => {
      const text = await (await fetch(`${url}/metrics`)).text();
      return gauges.every((name) => text.includes(`\ndbuild_validator_${name} 0\n`));
    }, timeoutMs);

  const world = {
    ...{ github, app, hooks, home, url, serverEnv, checksOn, ours, wait },
    server: () => server,
    async start() {
      server = spawnCommand(['serve', ...args], serverEnv, entry);
      await server.printed('Listening on');
    },
    async close() {
      await server.stop();
      await github.close();
    },
    /** Every webhook so far is handled and shown, though builds may go on. */
    handled: () => quiet(['events_waiting', 'runs_unpublished']),
    /** Nothing is left to do at all. */
    settled: (timeoutMs?: number) =>
      quiet(['events_waiting', 'runs_unpublished', 'runs_queued', 'runs_running'], timeoutMs),

    /** A new owner with `lib` and an `app` that is built on it. */
    family({ file = {}, app: dependent = npmApp('app', { needs: ['lib'] }), lib, ...options }: FamilyOptions = {}) {
      const owner = `org${++owners}`;
      const names = { owner, lib: `${owner}/lib`, app: `${owner}/app` };
      const community = {
        [FILE]: JSON.stringify({ projects: dependent ? [names.lib, names.app] : [names.lib], retries: 0, ...file }),
      };
      github.addRepo(names.lib, { ...(lib ?? (dependent ? npmLib('lib') : npmApp('lib'))), ...community }, options);
      if (dependent) github.addRepo(names.app, dependent, options);
      return names;
    },
    async open(repo: string, fields: Parameters<typeof github.openPull>[1] = {}) {
      const pull = github.openPull(repo, { changes: { 'notes.txt': 'A change' }, ...fields });
      await app.deliver(hooks.pull('opened', pull));
      return pull;
    },
    async push(pull: Pull, changes: Files = {}) {
      github.push(pull, changes);
      await app.deliver(hooks.pull('synchronize', pull));
    },
    async say(pull: Pull, body: string, user = 'maintainer') {
      const comment = github.addComment(pull, user, body);
      await app.deliver(hooks.comment(comment));
      return comment;
    },
    async describe(pull: Pull, body: string) {
      const changes = { body: { from: pull.body } };
      await app.deliver(hooks.pull('edited', Object.assign(pull, { body }), { changes }));
    },

    /** Once all is done: the one comment, the last check on the head, and the run's JSON. */
    async outcome(pull: Pull) {
      await world.settled();
      const [comment, ...more] = ours(pull);
      if (more.length > 0) throw new Error(`${more.length + 1} comments`);
      const check = checksOn(pull.head).at(-1)!;
      const run = (check && (await (await fetch(`${check.details_url}/result.json`)).json())) as RunResult;
      const rows = Object.fromEntries(run?.projects.map((row) => [row.name, row]) ?? []);
      return { body: comment?.body as string, comment: comment!, check, run, rows };
    },
  };
  await world.start();
  return world;
}

export type World = Awaited<ReturnType<typeof startWorld>>;
