import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { create } from 'tar';
import { type Files, scratch } from './scratch.js';

/** An npm registry on loopback, for tests that need released versions. */
export async function startNpmRegistry() {
  const packages = new Map<string, Record<string, object>>();
  const tarballs = new Map<string, Buffer>();
  const authorizations: string[] = [];
  const downloads: string[] = [];
  const login: { token?: string } = {};
  const server = createServer((request, response) => {
    if (request.headers.authorization) authorizations.push(request.headers.authorization);
    if (login.token && request.headers.authorization !== `Bearer ${login.token}`) {
      return void response.writeHead(401).end();
    }
    const name = decodeURIComponent(request.url ?? '').slice(1);
    const versions = packages.get(name);
    if (tarballs.has(name)) downloads.push(name);
    if (tarballs.has(name)) return void response.end(tarballs.get(name));
    response.writeHead(versions ? 200 : 404, { 'content-type': 'application/json' });
    const released = Object.keys(versions ?? {});
    const time = Object.fromEntries(released.map((version) => [version, '2020-01-01T00:00:00.000Z']));
    const found = { name, versions, time, 'dist-tags': { latest: released.at(-1) } };
    response.end(JSON.stringify(versions ? found : { error: 'Not found' }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;

  /** Releases a package, given as files or as a folder. */
  function publish(source: Files | string) {
    const cwd = typeof source === 'string' ? source : scratch(source);
    const manifest = JSON.parse(readFileSync(`${cwd}/package.json`, 'utf8'));
    const file = `${scratch()}/package.tgz`;
    create({ cwd, file, prefix: 'package', gzip: true, sync: true }, readdirSync(cwd));
    const bytes = readFileSync(file);
    const path = `${manifest.name}/-/${manifest.name.split('/').at(-1)}-${manifest.version}.tgz`;
    const dist = {
      tarball: url + path,
      shasum: createHash('sha1').update(bytes).digest('hex'),
      integrity: `sha512-${createHash('sha512').update(bytes).digest('base64')}`,
    };
    tarballs.set(path, bytes);
    packages.set(manifest.name, { ...packages.get(manifest.name), [manifest.version]: { ...manifest, dist } });
  }

  function close() {
    server.close();
    server.closeAllConnections();
  }

  return { url, publish, authorizations, downloads, login, close, env: { npm_config_registry: url } };
}

export type NpmRegistry = Awaited<ReturnType<typeof startNpmRegistry>>;
