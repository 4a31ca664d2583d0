import { COMPANIONS_NAME } from '../../src/bot/standing.js';
import { MARKER } from '../../src/github/comment.js';
import type { RunResult } from '../../src/result/result.js';
import { actsOn, FILE } from '../bot/acts.js';
import { freePort } from '../support/daemon.js';
import { LocalApp } from '../support/github/app.js';
import { startGitHub } from '../support/github/index.js';
import type { Pull } from '../support/github/state.js';
import { webhooks } from '../support/github/webhooks.js';
import { scratch } from '../support/scratch.js';
import { spawnCommand, until } from './server.js';

export { FILE };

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
    DBUILD_VALIDATOR_NETWORK: 'open',
    DBUILD_VALIDATOR_THROTTLE: 'false',
    ...env,
  };
  let server: ReturnType<typeof spawnCommand>;

  /** Those of runs, without the companions check. */
  const checksOn = (sha: string) =>
    app.checks.filter((check) => check.head_sha === sha && check.name !== COMPANIONS_NAME);
  const ours = (pull: Pull) =>
    github.comments(pull).filter(({ user, body }) => user === app.login && body.startsWith(MARKER));
  const wait = <T>(look: () => T | Promise<T>, timeoutMs?: number) =>
    until(look, () => `${server.output()}\n${github.violations.join('\n')}`, timeoutMs);
  const quiet = (gauges: string[], timeoutMs?: number) =>
    wait(async () => {
      const text = await (await fetch(`${url}/metrics`)).text();
      return gauges.every((name) => text.includes(`\ndbuild_validator_${name} 0\n`));
    }, timeoutMs);

  const acts = actsOn(github, hooks, (hook) => app.deliver(hook));
  const world = {
    ...{ github, app, hooks, home, url, serverEnv, checksOn, ours, wait, quiet },
    ...acts,
    /** Its builds can reach a gate, which is on this machine's network. */
    family: ((options = {}) =>
      acts.family({ ...options, file: { network: 'open', ...options.file } })) as typeof acts.family,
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
