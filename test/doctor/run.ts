import { join } from 'node:path';
import { cli } from '../support/cli.js';
import { makeRepo } from '../support/repos.js';
import { type Files, scratch } from '../support/scratch.js';

/** Runs doctor on new repositories, and gives its checks by kind and name. */
export async function doctor(family: Record<string, Files>, { keys = {}, args = [], ...options } = {}) {
  const projects = Object.entries(family).map(([name, files]) => ({ name, uri: makeRepo(files).dir, ...keys[name] }));
  const config = join(scratch({ 'c.yml': JSON.stringify({ projects, retries: 0 }) }), 'c.yml');
  const { exitCode, stdout, stderr } = await cli(['doctor', '--config', config, '--json', ...args], options);
  const { checks } = JSON.parse(stdout);
  const named = Object.fromEntries(checks.map((check) => [`${check.kind} ${check.name}`, check]));
  const statusOf = (kind: string) =>
    checks.filter((check) => check.kind === kind).map(({ name, status }) => `${name}: ${status}`);
  return { exitCode, stderr, checks, named, statusOf };
}
