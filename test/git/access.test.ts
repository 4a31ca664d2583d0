import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { InputError, MachineError } from '../../src/support/errors.js';
import { findProgram } from '../../src/support/files.js';
import { localGitHub } from '../github/local.js';
import { makeRepo } from '../support/repos.js';
import { scratch } from '../support/scratch.js';
import { addSubmodule, filesIn, newMirrors, signal } from './mirrors.js';

async function serve(listener: RequestListener) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { server, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}

test('a token opens a private repository, and is left in no argument or file', async () => {
  const { server } = await localGitHub();
  const secret = server.addRepo('acme/secret', { a: '1' }, { private: true });
  const [token, uri] = [server.addToken(), `${server.url}/acme/secret.git`];
  const git = await findProgram('git', process.env);
  const HOME = scratch({
    '.gitconfig': '[credential]\nhelper = store\n',
    git: `#!/bin/sh\necho "$@" >> "$HOME/calls"\nexec ${git} "$@"\n`,
  });
  const env = { HOME, PATH: `${HOME}:${process.env.PATH}` };
  const given = newMirrors({ env, credentials: async () => token });
  const inUri = newMirrors({ env });
  const dirs = [
    await given.clone({ uri, commit: await given.commitOf(uri) }),
    await inUri.clone({ uri: uri.replace('//', `//x:${token}@`), commit: secret.first }),
  ];
  expect(readFileSync(join(HOME, 'calls'), 'utf8')).toContain(uri);
  const files = [HOME, given.root, inUri.root, ...dirs].flatMap(filesIn);
  expect(files.filter((file) => readFileSync(file).includes(token))).toEqual([]);
  await expect(newMirrors({ root: given.root }).commitOf(uri, secret.first)).rejects.toThrow(InputError);
  await expect(newMirrors({ credentials: async () => 'wrong' }).commitOf(uri)).rejects.toThrow('wrong or expired');
});

test('a redirect to another origin gets no token', async () => {
  const seen: unknown[] = [];
  const other = await serve((request, response) => {
    seen.push(request.headers.authorization);
    response.writeHead(401, { 'www-authenticate': 'Basic realm="x"' }).end();
  });
  const first = await serve((request, response) =>
    response.writeHead(302, { location: other.url + request.url }).end(),
  );
  await expect(newMirrors({ credentials: async () => 'token' }).commitOf(`${first.url}/a.git`)).rejects.toThrow();
  expect(seen).toEqual([undefined]);
});

test('a server that fails is the machine’s fault, and one that hangs can be cancelled', async () => {
  const failing = await serve((_request, response) => response.writeHead(502).end());
  await expect(newMirrors().commitOf(`${failing.url}/a.git`)).rejects.toThrow(MachineError);
  const hanging = await serve(() => {});
  const stop = new AbortController();
  const asking = newMirrors().resolve(`${hanging.url}/a.git`, undefined, stop.signal);
  await once(hanging.server, 'request');
  stop.abort(new Error('Cancelled'));
  await expect(asking).rejects.toThrow('Cancelled');
});

test('without allowLocal, nothing of this machine is reached', async () => {
  const repo = makeRepo({ a: '1' });
  const marker = join(scratch(), 'ran');
  const { commitOf, snapshot } = newMirrors({ allowLocal: false });
  for (const uri of [repo.dir, `file://${repo.dir}`, '../x', 'git@example.test:a.git', `ext::touch ${marker}`]) {
    await expect(commitOf(uri), uri).rejects.toThrow(/not allowed here|not the address/);
  }
  await expect(snapshot(repo.dir, signal)).rejects.toThrow(InputError);
  await expect(newMirrors().commitOf(`ext::touch ${marker}`)).rejects.toThrow('not the address');
  expect(existsSync(marker)).toBe(false);
});

test('a submodule reaches neither a local path nor another run’s mirror', async () => {
  const { server, repo } = await localGitHub();
  const uri = `${server.url}/acme/core.git`;
  const secret = server.addRepo('acme/secret', { a: '1' }, { private: true });
  const local = addSubmodule(repo, 'sub', secret.dir, secret.first);
  await expect(newMirrors().clone({ uri, commit: local })).rejects.toThrow('is a path on the machine');

  const commit = addSubmodule(repo, 'sub', '../secret.git', secret.first);
  const trusted = newMirrors({ allowLocal: false, credentials: async () => server.addToken() });
  expect(existsSync(join(await trusted.clone({ uri, commit }), 'sub/a'))).toBe(true);
  await expect(newMirrors({ root: trusted.root }).clone({ uri, commit })).rejects.toThrow('Could not fetch');
});
