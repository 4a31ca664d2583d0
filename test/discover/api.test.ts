import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { addDiscoveryRoutes, GRAPHQL } from '../support/github/discovery.js';
import type { Reply } from '../support/github/index.js';
import { NOT_FOUND } from '../support/github/routes.js';
import { coordinates, dependencies, modules, npm, packageJson, pom, useGitHub } from './support.js';

const world = useGitHub();
const { host, search, count } = world;
const TREE = 'GET /repos/{owner}/{repo}/git/trees/{tree_sha}';
const times = (length: number) => Array.from({ length }, (_, at) => at);

function family(size: number) {
  host('acme/core', npm('core'));
  for (const at of times(size)) host(`acme/app${at}`, npm(`app${at}`, ['core']));
}

const usedUp = (seconds: number) => ({
  'x-ratelimit-remaining': '0',
  'x-ratelimit-reset': String(Math.floor(Date.now() / 1000) + seconds),
});

/** One in five is a monorepo of 60 modules. All have fixtures, and each depends on the one before in its ecosystem. */
function repository(at: number): Record<string, string> {
  const parts = times(at % 25 < 5 ? 60 : 0).map((part) => `p${part}`);
  const each = (file: string, text: (part: string) => string) =>
    Object.fromEntries(parts.map((part) => [`libs/${part}/${file}`, text(part)]));
  const [name, before] = [`r${at}`, at < 5 ? 'core' : `r${at - 5}`];
  const files = [
    { ...npm(name, [before], { workspaces: ['libs/*'] }), ...each('package.json', (part) => packageJson(name + part)) },
    {
      'pom.xml': pom(`x:${name}`, dependencies(`x:${before}`) + modules(...parts.map((part) => `libs/${part}`))),
      ...each('pom.xml', (part) => pom(`:${name}${part}`, coordinates('parent', `x:${name}`))),
    },
    {
      'Cargo.toml': `[package]\nname = "${name}"\n[lib]\n[dependencies]\n${before} = "1"\n[workspace]\nmembers = ["libs/*"]`,
      ...each('Cargo.toml', (part) => `[package]\nname = "${name}${part}"`),
    },
    {
      'go.mod': `module x.test/${name}\nrequire x.test/${before} v1.0.0`,
      'a.go': `package a\nimport "x.test/${before}"`,
      ...each('go.mod', (part) => `module x.test/${name}/libs/${part}`),
    },
    {
      'pyproject.toml': `[project]\nname = "${name}"\ndependencies = ["${before}"]\n[tool.uv.workspace]\nmembers = ["libs/*"]`,
      ...each('pyproject.toml', (part) => `[project]\nname = "${name}${part}"`),
    },
  ][at % 5]!;
  return {
    ...files,
    ...Object.fromEntries(times(20).map((one) => [`test/fixtures/${one}/package.json`, `{"n":${one}}`])),
  };
}

test('500 repositories with 6,500 manifests take a small part of an hour’s 5,000 requests', async () => {
  host('acme/core', {
    ...npm('core'),
    'java/pom.xml': pom('x:core'),
    'rust/Cargo.toml': '[package]\nname = "core"\n[lib]',
    'go/go.mod': 'module x.test/core',
    'python/setup.py': 'setup(name="core")',
  });
  for (const at of times(500)) host(`acme/r${at}`, repository(at));
  const { projects, samples, stderr, error } = await search();
  expect(error).toBeUndefined();
  expect(parse(projects).filter((entry: any) => entry.needs)).toHaveLength(500);
  expect(samples).toHaveLength(25);
  expect(count(/orgs/)).toBe(6);
  // The repository itself, the pages, a tree each, and another for each of the 100 whose imports are read.
  expect(count(/^GET/)).toBe(1 + 6 + 501 + 100);
  expect(count(/graphql/)).toBeLessThan(1000);
  expect(stderr).toMatch(/Reading repositories: 255 of 501\n/);
});

test.each(['rate-limit', 'secondary-rate-limit', '502'] as const)('a passing %s is waited out', async (kind) => {
  family(3);
  for (const route of [/orgs/, /trees/, /graphql/]) world.github.fault({ route, kind });
  const { projects, stderr } = await search();
  expect(parse(projects)).toHaveLength(4);
  expect(world.github.faultsSpent()).toBe(true);
  expect(/waiting \d+ second/.test(stderr)).toBe(kind !== '502');
});

test('a long rate limit stops the search, which later goes on where it was', async () => {
  family(100);
  const { tree } = addDiscoveryRoutes(world.github);
  const refusal: Reply = { status: 403, body: { message: 'API rate limit exceeded' }, headers: usedUp(1800) };
  world.github.route(TREE, (call) => (count(/trees/) > 80 ? refusal : tree(call)));
  const first = await search();
  expect(first.error).toMatchObject({
    kind: 'machine',
    message: expect.stringMatching(/nothing was written.*\n.*in 3[01] minutes/),
  });
  const found = first.stdout.match(/→/g)!.length;
  expect(found).toBeGreaterThan(30);
  expect(count(/trees/)).toBeLessThan(90);

  world.github.route(TREE, tree);
  world.github.calls = [];
  expect(parse((await search()).projects)).toHaveLength(101);
  expect(count(/trees/)).toBe(101 - found);
});

test('a push is noticed', async () => {
  family(1);
  await search();
  host('acme/app0', npm('app0'));
  expect((await search()).stdout).toContain('None depends on acme/core.');
});

test('GraphQL’s limit comes with the status 200', async () => {
  family(1);
  const body = { errors: [{ type: 'RATE_LIMITED', message: 'API rate limit exceeded' }] };
  world.github.route(GRAPHQL, () => ({ body, headers: usedUp(3000) }));
  expect((await search()).error.message).toContain('rate limit is used up');
});

test('a query that GitHub cannot finish is halved', async () => {
  const parts = times(60).map((at) => [`libs/${at}/package.json`, packageJson(`p${at}`)]);
  host('acme/core', { ...npm('core', [], { workspaces: ['libs/*'] }), ...Object.fromEntries(parts) });
  host('acme/app', npm('app', ['p59']));
  const { graphql } = addDiscoveryRoutes(world.github);
  world.github.route(GRAPHQL, (call) => (call.body.query.includes('b40:') ? { status: 502 } : graphql(call)));
  expect(parse((await search()).projects)).toHaveLength(2);
  expect(count(/blobs/)).toBe(0);
});

test('without a token, or without GraphQL, files are read one by one', async () => {
  family(2);
  const anonymous = await search({ env: { GITHUB_TOKEN: '' } });
  expect(parse(anonymous.projects)).toHaveLength(3);
  expect(anonymous.stderr).toContain('60 requests an hour');
  expect(count(/graphql/)).toBe(0);
  world.github.route(GRAPHQL, () => NOT_FOUND);
  host('acme/new', npm('new', ['core']));
  expect(parse((await search()).projects)).toHaveLength(4);
  expect(count(/graphql/)).toBe(1);
});

test('files read alike in any encoding', async () => {
  host('acme/core', { 'go.mod': '\uFEFFmodule x.test/core\r\n', 'java/pom.xml': pom('x:core') });
  const utf16 = (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le');
  host('acme/app', {
    'go.mod': utf16('module x.test/app\r\nrequire x.test/core v1.0.0\r\n'),
    'a.go': 'import "x.test/core"',
  });
  const latin = `<?xml version="1.0" encoding="ISO-8859-1"?>${pom('x:old', `<name>é</name>${dependencies('x:core')}`)}`;
  host('acme/old', { 'pom.xml': Buffer.from(latin, 'latin1') });
  const undeclared = pom('x:older', `<!-- é -->${dependencies('x:core')}`);
  host('acme/older', { 'pom.xml': Buffer.from(undeclared, 'latin1') });
  for (const env of [{}, { GITHUB_TOKEN: '', DBUILD_VALIDATOR_HOME: `${world.home}/other` }] as Record<
    string,
    string
  >[]) {
    expect(parse((await search({ env })).projects).filter((entry: any) => entry.needs)).toHaveLength(3);
  }
});

test('what could not be read is named, and the rest is found', async () => {
  family(1);
  host('acme/closed', npm('closed', ['core']), { closed: true });
  host('acme/broken', { 'package.json': '{"name":' });
  host('acme/big', { 'package.json': ' '.repeat(2 ** 20 + 1) });
  host('acme/long', { 'package.json': ' '.repeat(600_000) + packageJson('long', ['core']) });
  host('acme/huge', { 'a/1': '', 'a/2': '', ...npm('huge', ['core']) }, { truncatedAt: 1 });
  host('acme/many', {
    ...npm('many', [], { workspaces: ['*'] }),
    ...Object.fromEntries(times(1001).map((at) => [`${at}/package.json`, '{}'])),
  });
  const { projects, stdout } = await search();
  expect(
    parse(projects)
      .slice(1)
      .map((entry: any) => entry.repo),
  ).toEqual(['acme/app0', 'acme/huge', 'acme/long']);
  expect(stdout.split('Could not read:\n')[1]!.split('\n\n')[0]!.split('\n')).toEqual([
    '  acme/big, package.json: It is larger than the limit of 1 MiB.',
    expect.stringMatching(/acme\/broken, package.json: .*not valid JSON/),
    expect.stringMatching(/acme\/closed: GitHub answered 403/),
    expect.stringMatching(/acme\/huge: It has more files than GitHub lists/),
    expect.stringMatching(/acme\/many: .*limit of 1000 files/),
  ]);
});

test('an expired token, an outage and Ctrl-C each end the search', async () => {
  family(30);
  world.github.fault({ route: /orgs/, kind: 'expired-token' });
  expect((await search()).error.message).toContain('check GITHUB_TOKEN');

  const stop = new AbortController();
  world.github.onCall = () => count(/trees/) > 5 && stop.abort(new Error('Cancelled.'));
  expect((await search({ signal: stop.signal })).error.message).toBe('Cancelled.');

  const { tree } = addDiscoveryRoutes(world.github);
  world.github.route(TREE, (call) => (call.params.repo === 'core' ? tree(call) : { status: 503 }));
  expect((await search()).error.message).toContain('GitHub keeps failing');
});

test('on a terminal, progress keeps to one line', async () => {
  family(2);
  const { stderr } = await search({ isTTY: true });
  expect(stderr).toContain('\r\x1b[KReading repositories: 2 of 3\r\x1b[KReading repositories: 3 of 3\r\x1b[K');
});
