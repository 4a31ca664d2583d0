import { afterEach, beforeEach, expect, onTestFinished, test } from 'vitest';
import { proxyFor } from '../../src/support/proxy.js';
import { listen } from '../support/http-server.js';
import { CORE, credentialsFile, deploy, JAR, mavenModule, project, stored, VERSIONS } from './fixtures.js';
import { PASSWORD, startRepository } from './repository.js';

let repo: Awaited<ReturnType<typeof startRepository>>;
beforeEach(async () => {
  repo = await startRepository();
});
afterEach(() => repo.close());

const answer = (ending: string, status: number, headers = {}) => {
  repo.hooks.before = (request, _body, response) =>
    request.url?.endsWith(ending) && response.writeHead(status, headers).end();
};

test.each(['', '/'])('uploads each file before its checksums, and the descriptor after the jar (%j)', async (slash) => {
  const result = await deploy({ ...repo.record, uri: repo.record.uri + slash });
  expect(result).toMatchObject({ status: 'deployed', uri: repo.record.uri, errors: [] });
  const puts = (path: string) => ['', '.sha1', '.md5'].map((ending) => `PUT ${path}${ending}`);
  expect(repo.requests).toEqual([
    ...puts(JAR),
    ...puts(JAR.replace(/jar$/, 'pom')),
    `GET ${VERSIONS}`,
    ...puts(VERSIONS),
  ]);
  expect(result.lines).toContain(`[1/2] ${JAR}`);
});

test('uploads several files at once', async () => {
  const waiting: (() => void)[] = [];
  repo.hooks.before = (request) =>
    request.url?.endsWith('.jar') &&
    new Promise<void>((resolve) => {
      if (waiting.push(resolve) === 3) for (const release of waiting) release();
    });
  const projects = ['a', 'b', 'c'].map((name) => project(name, mavenModule(name)));
  expect((await deploy(repo.record, { projects })).status).toBe('deployed');
});

test('keeps odd names as they are', async () => {
  const path = '@acme/x/-/x 1+ü#?.tgz';
  const projects = [project('x', { id: '@acme/x', version: '1', subproject: 'x', files: [stored(`npm/${path}`)] })];
  await deploy(repo.record, { projects });
  expect([...repo.files.keys()]).toContain(path);
});

test('tries again after a dropped connection and a 503, with the whole file', async () => {
  let calls = 0;
  repo.hooks.before = (_request, _body, response) =>
    ++calls === 1 ? response.destroy() : calls === 2 && response.writeHead(503).end();
  const { status, lines } = await deploy(repo.record);
  expect([status, repo.files.get(JAR)?.toString()]).toEqual(['deployed', `content of maven/${JAR}`]);
  expect(lines.filter((line) => line.startsWith('Trying'))).toHaveLength(2);
});

test('gives up on a server that stays down, and goes on to the next record', async () => {
  answer('.jar', 502);
  const { all } = await deploy([repo.record, {}]);
  expect(all.map(({ status }) => status)).toEqual(['failed', 'deployed']);
  expect(repo.requests).toEqual(Array(4).fill(`PUT ${JAR}`));
});

test('explains a wrong password once, without showing it', async () => {
  const credentials = credentialsFile({ host: '127.0.0.1', user: 'deployer', password: 'hunter2' });
  const result = await deploy({ ...repo.record, credentials, index: { ...repo.record, filename: 'index.json' } });
  expect([result.status, repo.requests]).toEqual(['failed', [`PUT ${JAR}`]]);
  expect(result.errors[0]).toMatch(/HTTP 401.\nCheck the user/);
  expect(JSON.stringify(result)).not.toMatch(/hunter2|Basic/);
});

test.each([
  [404, 'has no file for this checksum'],
  [409, 'computed another checksum'],
])('explains a %i on a checksum', async (status, words) => {
  answer('.jar.sha1', status);
  expect((await deploy(repo.record)).errors[0]).toContain(words);
});

test('follows a redirect on the same server', async () => {
  repo.hooks.before = ({ url = '' }, _body, response) =>
    url.startsWith('/old/') && response.writeHead(307, { location: url.replace('old', 'repo') }).end();
  await deploy({ ...repo.record, uri: `${repo.url}/old` });
  expect(repo.files.has(JAR)).toBe(true);
});

test('sends nothing to another server', async () => {
  const other = await startRepository();
  onTestFinished(other.close);
  answer('.jar', 307, { location: `${other.url}/repo/${JAR}?token=abc` });
  const { errors } = await deploy(repo.record);
  expect(other.requests).toEqual([]);
  expect(errors[0]).toContain(`redirects to ${other.url}, which`);
  expect(errors[0]).not.toContain(PASSWORD);
});

test('leaves a version list alone that it may not read', async () => {
  answer('maven-metadata.xml', 403);
  const { status, errors } = await deploy(repo.record);
  expect([status, errors]).toEqual(['deployed', [expect.stringContaining('was left as it is')]]);
  expect(repo.requests).not.toContain(`PUT ${VERSIONS}`);
});

test('stops in the middle of an upload', async () => {
  const stop = new AbortController();
  repo.hooks.before = () => new Promise(() => stop.abort(new Error('Cancelled.')));
  expect(await deploy(repo.record, { projects: [CORE], signal: stop.signal })).toMatchObject({
    status: 'failed',
    errors: ['Cancelled.'],
  });
});

test('does not take a login page for a repository', async () => {
  repo.hooks.before = ({ url }, _body, response) =>
    url === '/login' ? response.end('Sign in') : response.writeHead(302, { location: '/login' }).end();
  expect(await deploy(repo.record)).toMatchObject({
    status: 'failed',
    errors: [expect.stringContaining('login page')],
  });
});

test('finishes a broken deploy to a repository that replaces nothing, unless the content differs', async () => {
  answer('.pom', 401);
  expect((await deploy(repo.record)).status).toBe('failed');
  repo.hooks.before = ({ method, url = '' }, _body, response) =>
    method === 'PUT' && repo.files.has(url.slice('/repo/'.length)) && response.writeHead(400).end();
  expect(await deploy(repo.record)).toMatchObject({ status: 'deployed', errors: [] });
  repo.files.set(JAR, Buffer.from('another build'));
  expect((await deploy(repo.record)).errors[0]).toMatch(/\.jar: .*HTTP 400/);
});

test('waits as long as the server asks', async () => {
  const times: number[] = [];
  repo.hooks.before = (_request, _body, response) =>
    times.push(Date.now()) === 1 && response.writeHead(429, { 'retry-after': '1' }).end();
  expect((await deploy(repo.record)).status).toBe('deployed');
  expect(times[1] - times[0]).toBeGreaterThanOrEqual(1000);
});

test('goes through the proxy, unless the host is exempt', async () => {
  const seen: string[] = [];
  const proxy = await listen(({ method, url, headers }, _body, response) => {
    seen.push(`${method} ${url} ${headers['proxy-authorization']}`);
    response.writeHead(method === 'PUT' ? 201 : 404).end();
  });
  onTestFinished(proxy.close);
  const env = { HTTP_PROXY: proxy.url.replace('//', '//me:pw@') };
  expect((await deploy(repo.record, { env })).status).toBe('deployed');
  expect([seen[0], repo.requests]).toEqual([`PUT ${repo.record.uri}/${JAR} Basic ${btoa('me:pw')}`, []]);
  await deploy(repo.record, { env: { ...env, no_proxy: 'example.test, 127.0.0.1' } });
  expect(repo.files.has(JAR)).toBe(true);
});

test('gives up on a proxy that hangs up on the tunnel', async () => {
  // Node's server closes a CONNECT that nobody listens for.
  const record = { ...repo.record, uri: repo.record.uri.replace('http', 'https') };
  expect((await deploy(record, { env: { HTTPS_PROXY: repo.url } })).errors[0]).toContain('the proxy gave no tunnel');
});

test.each([
  ['', true],
  ['*', false],
  ['example.test', false],
  ['.example.test', false],
  ['ample.test', true],
  ['repo.example.test:443', false],
  ['repo.example.test:8443', true],
])('NO_PROXY=%s', (NO_PROXY, proxied) => {
  const proxy = proxyFor(new URL('https://repo.example.test/'), { https_proxy: 'gate:3128', NO_PROXY });
  expect(proxy).toBe(proxied ? 'http://gate:3128' : undefined);
});

test('a proxy of another kind is refused without being quoted', () => {
  const choose = () => proxyFor(new URL('https://repo.example.test/'), { HTTPS_PROXY: 'socks5://me:hunter2@gate' });
  expect(choose).toThrow(/^HTTPS_PROXY is not(?![\s\S]*hunter2)/);
});
