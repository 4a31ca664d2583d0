import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { untrustedShell } from '../../../src/engine/local/shells.js';
import { createAuthority } from '../../../src/engine/network/authority.js';
import { pemOf } from '../../../src/engine/network/certificates.js';
import { findSandbox } from '../../../src/engine/sandbox/bubblewrap.js';
import { createMachine } from '../../../src/validate/machine.js';
import { scratch } from '../../support/scratch.js';

export const JAR = '/acme/lib/1.0/lib-1.0.jar';
export const sha1 = (text: string | Buffer) => createHash('sha1').update(text).digest('hex');

/** A server on loopback. A route is a body or a handler; any other path is a 404. With `tls`, it has a CA of its own. */
export async function serve(routes = {}, { name = '127.0.0.1', tls = false } = {}) {
  const seen = [];
  const handle = (request, response) => {
    seen.push({ path: request.url, method: request.method, ...request.headers });
    const route = routes[request.url];
    if (typeof route === 'function') route(request, response);
    else response.writeHead(route === undefined ? 404 : 200).end(route);
  };
  const authority = tls && (await createAuthority());
  const SNICallback = (host, done) => authority.contextFor(host).then((context) => done(null, context));
  const server = tls ? createTlsServer({ SNICallback }, handle) : createServer(handle);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address();
  return {
    ...{ server, routes, seen, port, url: `${tls ? 'https' : 'http'}://${name}:${port}` },
    caFile: authority && join(scratch({ 'ca.pem': pemOf(authority.certificate) }), 'ca.pem'),
    asked: (path: string) => seen.filter((request) => request.path === path).length,
  };
}

/** A machine with a sandbox, whose operator has the given logins and nothing else. */
export async function machineWith(logins: object[], { env: own = {}, ...options } = {}) {
  const file = join(scratch({ 'logins.yml': JSON.stringify(logins) }), 'logins.yml');
  const env = { PATH: process.env.PATH, HOME: scratch(), DBUILD_VALIDATOR_LOGINS: file, ...own };
  const folders = { home: scratch(), downloadsDir: scratch() };
  const machine = createMachine(env, { ...folders, sandbox: await findSandbox(env), ...options });

  async function build({ resolvers = [], ...network } = {}) {
    const dir = scratch();
    let log = '';
    const output = (chunk) => {
      log += chunk;
    };
    const settings = { machine, resolvers, network, output, signal: new AbortController().signal };
    const cwd = join(dir, 'work');
    const { shell, notes, close } = await untrustedShell(dir, { writable: [cwd], readable: [] }, settings);
    onTestFinished(close);
    const run = (command: string, args: string[], more = {}) =>
      shell.run(command, args, { cwd, capture: true, ...more });
    /** The body and the status, or curl's own failure. */
    async function get(url: string, ...args: string[]) {
      const { exitCode, stdout } = await run('curl', ['-sS', '--path-as-is', '-w', ' %{http_code}', ...args, url]);
      return exitCode === 0 ? stdout.trim() : `curl ${exitCode}`;
    }
    return { run, get, shell, cwd, close, log: () => log, notes: async () => (await notes()).join('\n') };
  }

  const { dir } = machine.gateway.store;
  const partial = () => (existsSync(join(dir, 'partial')) ? readdirSync(join(dir, 'partial')) : []);
  return { machine, build, file, partial, stored: async () => (await machine.gateway.store.list()).length };
}
