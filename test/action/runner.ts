import { cpSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { execa } from 'execa';
import { parse } from 'yaml';
import { buildBundle } from '../../scripts/build-bundle.js';
import { cleanEnv, GUARD } from '../support/cli.js';
import type { LocalGitHub } from '../support/github/index.js';
import { commentJson, pullJson, repoJson } from '../support/github/shapes.js';
import type { Pull } from '../support/github/state.js';
import { scratch, writeFiles } from '../support/scratch.js';
import { ROOT, testTool } from '../support/tools.js';

export const NODE_24 = testTool('node/bin/node');
const ACTION = parse(readFileSync(join(ROOT, 'action.yml'), 'utf8'));

export interface Event {
  name: string;
  payload: object;
  env?: Record<string, string>;
}

export function pullEvent(github: LocalGitHub, pull: Pull, action = 'opened', name = 'pull_request'): Event {
  const repository = repoJson(github, github.repo(pull.repo));
  return { name, payload: { action, number: pull.number, pull_request: pullJson(github, pull), repository } };
}

/** Also posts the comment. */
export function commentEvent(github: LocalGitHub, pull: Pull, body: string, user = 'maintainer'): Event {
  const comment = commentJson(github, github.addComment(pull, user, body));
  const issue = { number: pull.number, state: 'open', body: pull.body || null, pull_request: {} };
  const repository = repoJson(github, github.repo(pull.repo));
  return { name: 'issue_comment', payload: { action: 'created', issue, comment, repository } };
}

let prepared: Promise<string> | undefined;
let runs = 0;

/** Bundled from today's source. That the committed bundle is the same is for `npm run bundle -- --check` to say. */
async function checkOutAction() {
  const checkout = scratch();
  for (const path of ['resources', 'src/systems', 'package.json']) {
    cpSync(join(ROOT, path), join(checkout, path), { recursive: true });
  }
  const { outputFiles } = await buildBundle(ROOT);
  writeFiles(checkout, Object.fromEntries(outputFiles.map(({ path, text }) => [relative(ROOT, path), text])));
  return checkout;
}

/** Runs steps of `repo`'s workflows as GitHub's runner does, from a checkout of the Action with no node_modules. */
export function runner(github: LocalGitHub, repo: string) {
  const cacheDir = scratch();

  return async (event: Event, inputs: Record<string, string> = {}) => {
    prepared ??= checkOutAction();
    const checkout = await prepared;
    const temp = scratch({ 'event.json': JSON.stringify(event.payload), output: '', summary: '', env: '' });
    const defaults = Object.entries<any>(ACTION.inputs).map(([name, input]) => [name, input.default ?? '']);
    const token = inputs.token ?? github.addToken();
    const given = { ...Object.fromEntries(defaults), token, 'job-token': token, 'cache-dir': cacheDir, ...inputs };
    const runId = event.env?.GITHUB_RUN_ID ?? String(++runs);
    const env = cleanEnv({
      ...Object.fromEntries(
        Object.entries<string>(given).map(([name, value]) => [`INPUT_${name.toUpperCase()}`, value]),
      ),
      GITHUB_API_URL: github.apiUrl,
      GITHUB_SERVER_URL: github.url,
      GITHUB_REPOSITORY: repo,
      GITHUB_RUN_ID: runId,
      GITHUB_EVENT_NAME: event.name,
      GITHUB_EVENT_PATH: join(temp, 'event.json'),
      GITHUB_OUTPUT: join(temp, 'output'),
      GITHUB_STEP_SUMMARY: join(temp, 'summary'),
      GITHUB_ENV: join(temp, 'env'),
      GITHUB_WORKSPACE: scratch(),
      ACTIONS_RUNTIME_TOKEN: 'runtime-token',
      RUNNER_TEMP: temp,
      DBUILD_VALIDATOR_THROTTLE: 'false',
      NODE_COMPILE_CACHE: join(checkout, 'compiled'),
      ...event.env,
    });
    const options = { cwd: env.GITHUB_WORKSPACE, env, extendEnv: false, reject: false, all: true } as const;
    const { exitCode, all: log } = await execa(NODE_24, [...GUARD, join(checkout, ACTION.runs.main)], options);
    const read = (name: string) => readFileSync(join(temp, name), 'utf8');
    const pairs = [...read('output').matchAll(/^([\w-]+)<<(\S+)\n(.*?)\n\2$/gms)].map(([, name, , value]) => [
      name,
      value,
    ]);
    const outputs: Record<string, string> = Object.fromEntries(pairs);
    const report = () => JSON.parse(readFileSync(outputs.report!, 'utf8'));
    return { exitCode, log, outputs, summary: read('summary'), runId, report };
  };
}
