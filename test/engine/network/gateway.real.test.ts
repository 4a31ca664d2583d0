import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { connect } from 'node:net';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, vi } from 'vitest';
import { findJava } from '../../../src/systems/jvm/java.js';
import { scratch } from '../../support/scratch.js';
import { lacks } from '../../support/tools.js';
import { JAR, machineWith, serve, sha1 } from './harness.js';

// No question goes to a real name server, and every name that exists is the loopback.
vi.mock('node:dns/promises', () => ({
  async lookup(host: string) {
    if (/^(127\.0\.0\.1|localhost|.*\.test)$/.test(host)) return [{ address: '127.0.0.1', family: 4 }];
    throw Object.assign(new Error(`getaddrinfo ENOTFOUND ${host}`), { code: 'ENOTFOUND' });
  },
}));

const skip = lacks('bwrap', 'nsenter', 'curl');
const NODE = { readable: [dirname(process.execPath)] };
const withChecksum = (body: string) => ({ [JAR]: body, [`${JAR}.sha1`]: `${sha1(body)}  lib-1.0.jar\n` });

describe.skipIf(skip)('a build’s own network', () => {
  it('does not reach a server on the machine’s loopback, and says how to allow that', async () => {
    const service = await serve({ '/': 'private' });
    const { build } = await machineWith([]);
    const closed = await build();
    expect(await closed.get(service.url)).toBe('curl 7');
    expect(await closed.get(`http://alias.test:${service.port}`)).toBe('curl 7');
    expect(service.seen).toEqual([]);
    expect(await closed.notes()).toMatch(new RegExp(`refused 127.0.0.1:${service.port}.*"network: open"`));
    expect(await (await build({ reach: 'open' })).get(service.url)).toBe('private 200');
  });

  it('is not opened beyond what the operator allows', async () => {
    const service = await serve({ '/': 'private' });
    const { build } = await machineWith([], { widestNetwork: 'public' });
    expect(await (await build({ reach: 'open' })).get(service.url)).toBe('curl 7');
    const naming = await build({ resolvers: [`own: ${service.url}/`] });
    expect(await naming.get(`${service.url}/`)).toMatch(/refused.* 403$/);
    expect(service.seen).toEqual([]);
    const consenting = await machineWith([], { widestNetwork: 'public', env: { DBUILD_VALIDATOR_NETWORK: 'open' } });
    expect(await (await consenting.build({ reach: 'open' })).get(service.url)).toBe('private 200');
  });

  it('lets two builds listen on a port of the machine at once, each reaching its own', async () => {
    const { port } = await serve();
    const { build } = await machineWith([]);
    const builds = [await build(), await build()];
    for (const [at, { shell, cwd }] of builds.entries()) {
      const script = `require('http').createServer((_, r) => r.end('${at}')).listen(${port}, () => console.log('up'))`;
      await new Promise((onLine) => shell.start(process.execPath, ['-e', script], { cwd, onLine, ...NODE }));
    }
    expect(await Promise.all(builds.map(({ get }) => get(`http://localhost:${port}`)))).toEqual(['0 200', '1 200']);
  });

  it('keeps to reads from the registries when it is told to', async () => {
    const registry = await serve({ '/repo/a': 'a', '/admin': 'secret' }, { name: 'registry.test' });
    const { get, notes } = await (await machineWith([{ url: `${registry.url}/repo/` }])).build({ reach: 'registries' });
    expect(await get(`${registry.url}/repo/a`)).toBe('a 200');
    expect(await get('https://elsewhere.example')).toBe('curl 6');
    expect(await get(`${registry.url}/admin`)).toMatch(/ 403$/);
    expect(await notes()).toMatch(/refused elsewhere.example, .*\/admin: .*"network: public"/);
  });

  it('reaches nothing of a private registry’s host but reads below its address', async () => {
    const registry = await serve({ '/admin': 'secret' });
    const { get } = await (await machineWith([{ url: `${registry.url}/repo`, token: 'sesame' }])).build();
    for (const path of ['/admin', '/repository', '/repo/../admin', '/repo/..%2fadmin', '/repo/..;/admin']) {
      expect(await get(registry.url + path), path).toMatch(/ 403$/);
    }
    expect(await get(`${registry.url}/repo/a`, '-X', 'PUT', '-d', 'planted')).toMatch(/ 403$/);
    expect(registry.seen).toEqual([]);
  });

  it('does not hand a project’s variables to the programs that confine it', async () => {
    const { run, log } = await (await machineWith([])).build();
    expect((await run('/usr/bin/printenv', ['LD_PRELOAD'], { env: { LD_PRELOAD: '/absent.so' } })).stdout).toBe(
      '/absent.so\n',
    );
    expect(log().match(/absent\.so.*cannot be preloaded/g)).toHaveLength(1);
  });

  it('is refused with a remedy where the machine cannot make one', async () => {
    const bin = scratch({ nsenter: '#!/bin/sh\necho "Operation not permitted" >&2; exit 1\n' });
    const { get } = await (await machineWith([], { env: { PATH: `${bin}:${process.env.PATH}` } })).build();
    await expect(get('http://localhost')).rejects.toThrow(/own network: Operation not permitted\n.*"network: open"/);
  });
});

describe.skipIf(skip)('the gateway', () => {
  it('fetches a release once, for builds that ask together and later', async () => {
    const registry = await serve(withChecksum('bytes'));
    const { build, partial } = await machineWith([{ url: registry.url }]);
    const builds = await Promise.all([build(), build(), build()]);
    registry.routes[JAR] = (_, response) => {
      response.writeHead(200, { 'content-length': 5 }).write('by');
      setTimeout(() => response.end('tes'), 3500);
    };
    expect(await Promise.all(builds.map(({ get }) => get(registry.url + JAR)))).toEqual(Array(3).fill('bytes 200'));
    const later = await build();
    expect(await later.get(registry.url + JAR)).toBe('bytes 200');
    expect(await later.get(registry.url + JAR, '--head')).toMatch(/content-length: 5/);
    expect(registry.asked(JAR)).toBe(1);
    await expect.poll(partial).toEqual([]);
  });

  it('asks again for metadata and snapshots', async () => {
    const paths = ['/acme/lib/maven-metadata.xml', '/acme/lib/2-SNAPSHOT/lib-2-SNAPSHOT.jar', '/left-pad'];
    let version = 'one';
    const changing = (request, response) =>
      request.headers['if-none-match'] === version
        ? response.writeHead(304).end()
        : response.writeHead(200, { etag: version, 'content-encoding': 'gzip' }).end(gzipSync(version));
    const registry = await serve(Object.fromEntries(paths.map((path) => [path, changing])));
    const { get } = await (await machineWith([{ url: registry.url }])).build();
    for (version of ['one', 'one', 'two']) {
      for (const path of paths) expect(await get(registry.url + path, '--compressed')).toBe(`${version} 200`);
    }
    expect(registry.seen.filter((request) => request['if-none-match'] === 'one')).toHaveLength(6);
  });

  const cutOff = (_, response) =>
    response.writeHead(200, { 'content-length': 99 }).write('by', () => response.destroy());
  it.each([
    ['a 404', { [JAR]: undefined }, /^404$/],
    ['a 503', { [JAR]: (_, response) => response.writeHead(503).end('later') }, /^503$/],
    ['a body that is cut off', { [JAR]: cutOff }, /could not get.* 502$/],
    [
      'a body that has no length',
      { [JAR]: (request) => request.socket.end('HTTP/1.0 200 OK\r\n\r\nby'), [`${JAR}.sha1`]: undefined },
      /^by 200$/,
    ],
    ['a wrong checksum', { [JAR]: 'other' }, /does not match its registry’s checksum.* 502$/],
    [
      'a file whose checksum is not to be had',
      { [JAR]: 'other', [`${JAR}.sha1`]: (_, response) => response.writeHead(500).end() },
      /^other 200$/,
    ],
  ])('does not store %s', async (_name, routes, answer) => {
    const registry = await serve({ ...withChecksum('bytes'), ...routes });
    const { build, stored } = await machineWith([{ url: registry.url }]);
    const { get } = await build();
    expect(await get(registry.url + JAR)).toMatch(answer);
    expect(await stored()).toBe(0);
    Object.assign(registry.routes, withChecksum('bytes'));
    expect(await get(registry.url + JAR)).toBe('bytes 200');
  });

  it('never completes a slow download whose checksum is wrong', async () => {
    const slow = (_, response) => response.write('oth', () => setTimeout(() => response.end('er'), 3500));
    const registry = await serve({ ...withChecksum('bytes'), [JAR]: slow });
    const { get, notes } = await (await machineWith([{ url: registry.url }])).build();
    expect(await get(registry.url + JAR)).toMatch(/^curl (18|56)$/);
    expect(await notes()).toContain('checksum');
  });

  it('checks an npm tarball against its package’s document', async () => {
    const tarball = '/@acme/lib/-/lib-1.0.0.tgz';
    const document = JSON.stringify({ versions: { '1.0.0': { dist: { shasum: sha1('bytes') } } } });
    const registry = await serve({ [tarball]: 'other', '/@acme%2flib': document });
    const { get } = await (await machineWith([], { env: { npm_config_registry: registry.url } })).build();
    expect(await get(registry.url + tarball)).toMatch(/checksum.* 502$/);
  });

  it('keeps nothing that a build fetched with a login of its own', async () => {
    const registry = await serve({
      [JAR]: (request, response) => response.end(request.headers.authorization ?? 'plain'),
    });
    const { get } = await (await machineWith([{ url: registry.url }])).build();
    registry.routes['/challenging'] = ({ headers }, response) =>
      response.writeHead(headers.authorization ? 200 : 401, { 'www-authenticate': 'Basic realm="own"' }).end();
    expect(await get(`${registry.url}/challenging`, '--anyauth', '-u', 'me:own')).toBe('200');
    expect(await get(registry.url + JAR, '-H', 'authorization: own')).toBe('own 200');
    expect(await get(registry.url + JAR)).toBe('plain 200');
  });

  it('follows a private registry within its server, and keeps its connection after a 404', async () => {
    const registry = await serve({
      '/repo/a': (_, response) => response.writeHead(302, { location: '/blob' }).end(),
      '/blob': 'bytes',
    });
    const { get } = await (await machineWith([{ url: `${registry.url}/repo/` }])).build();
    expect(await get(`${registry.url}/repo/a`)).toBe('bytes 200');
    const connected = vi.fn();
    registry.server.on('connection', connected);
    expect(await get(`${registry.url}/repo/absent-[1-5]`)).toBe('404 404 404 404 404');
    expect(connected.mock.calls.length).toBeLessThan(2);
  });

  it('drops the least recently used to keep within its budget', async () => {
    const paths = [1, 2, 3].map((version) => `/acme/lib/${version}/lib-${version}.jar`);
    const registry = await serve(Object.fromEntries(paths.map((path) => [path, 'x'.repeat(100_000)])));
    const { get } = await (await machineWith([{ url: registry.url }], { budgetBytes: 250_000 })).build();
    for (const at of [0, 1, 1, 2, 2, 1, 0]) await get(registry.url + paths[at]);
    // The first is also in Coursier's cache, where a build may be reading it.
    expect(paths.map(registry.asked)).toEqual([1, 2, 1]);
  });
});

describe.skipIf(skip)('a login', () => {
  const guarded = (request, response) => {
    const { authorization } = request.headers;
    response.writeHead(authorization === 'Bearer sesame' ? 200 : 401, { 'x-echo': String(authorization) }).end('bytes');
  };

  it('serves the runs that it is for, which never see it', async () => {
    const registry = await serve({ [`/private${JAR}`]: guarded, '/open': 'open' });
    const url = `${registry.url}/private${JAR}`;
    const logins = [{ url: registry.url }, { url: `${registry.url}/private/`, token: 'sesame', for: ['acme/*'] }];
    const { build, file, machine } = await machineWith(logins);
    const ours = await build({ repo: 'Acme/lib' });
    expect(await ours.get(url, '-v')).toBe('bytes 200');
    expect(await ours.get(`${registry.url}/open`)).toBe('open 200');
    expect(registry.seen.at(-1).authorization).toBeUndefined();
    const { stdout } = await ours.run('sh', [
      '-c',
      'env; cat "$1"; ls -R "$2" "$3"',
      'sh',
      file,
      machine.gateway.store.dir,
      machine.host.downloadsDir,
    ]);
    expect(stdout + ours.log()).not.toMatch(/sesame|record\.json|^lib-1\.0\.jar/m);
    for (const repo of ['other/lib', undefined]) {
      const theirs = await build({ repo });
      expect(await theirs.get(url)).toBe('401');
      expect(await theirs.notes()).toContain(`${registry.url} asks for a login`);
    }
  });

  it('does not follow a redirect to another host, and a redirect does not lead into the machine', async () => {
    const [files, service] = [await serve({ '/file': 'bytes' }), await serve({ '/': 'private' })];
    const to = (location: string) => (_, response) => response.writeHead(302, { location }).end();
    const registry = await serve({
      '/a': to(`${files.url}/file`),
      '/b': to(service.url),
      '/c': to('/d'),
      '/d': guarded,
    });
    const { get } = await (await machineWith([{ url: registry.url, token: 'sesame' }, { url: files.url }])).build();
    expect(await get(`${registry.url}/a`)).toBe('bytes 200');
    expect(files.seen.map(({ authorization }) => authorization)).toEqual([undefined]);
    expect(await get(`${registry.url}/b`)).toMatch(/refused.* 403$/);
    expect(service.seen).toEqual([]);
    expect(await get(`${registry.url}/c`)).toBe('bytes 200');
  });
});

describe.skipIf(skip || lacks('java'))('the operator’s set-up', () => {
  it('has curl, Node and Java trust a registry with the operator’s certificate, and no other', async () => {
    const registry = await serve(withChecksum('bytes'), { name: 'registry.test', tls: true });
    const url = registry.url + JAR;
    const untrusting = await (await machineWith([{ url: registry.url }])).build();
    expect(await untrusting.get(url)).toMatch(/certificate.* 502$/);

    const { build, machine } = await machineWith([{ url: registry.url }], {
      env: { NODE_EXTRA_CA_CERTS: registry.caFile },
    });
    const { get, run, cwd } = await build();
    expect(await get(url)).toBe('bytes 200');
    const script = 'fetch(process.argv[1]).then((answer) => answer.text()).then(console.log)';
    expect((await run(process.execPath, ['-e', script, url], NODE)).stdout).toBe('bytes\n');
    const main = 'new java.net.URL(a[0]).openStream().transferTo(System.out);';
    writeFileSync(
      join(cwd, 'Get.java'),
      `class Get { public static void main(String[] a) throws Exception { ${main} } }`,
    );
    const java = await findJava(undefined, machine.host);
    expect((await run(java.program, ['Get.java', url], { readable: [java.home] })).stdout).toBe('bytes');
    expect(registry.asked(JAR)).toBe(1);
  });

  it('sends what a build asks of the proxy through that proxy, with a password that the build lacks', async () => {
    const site = await serve({ '/': 'site', ...withChecksum('bytes') }, { tls: true });
    const plain = await serve({ '/': 'plain' });
    const forward = (_, response) => request(plain.url, (answer) => answer.pipe(response)).end();
    const proxy = await serve({ 'http://plain.example/': forward }, { name: 'proxy.test' });
    const tunnels = [];
    proxy.server.on('connect', async ({ url, headers }, socket) => {
      tunnels.push(`${url} ${headers['proxy-authorization']}`);
      const far = connect(site.port, '127.0.0.1').on('error', () => socket.destroy());
      await once(far, 'connect');
      socket.on('error', () => far.destroy()).write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(far).pipe(socket);
    });
    const address = proxy.url.replace('//', '//me:p%40ss@');
    const env = { https_proxy: address, http_proxy: address, SSL_CERT_FILE: site.caFile };
    const { get, run } = await (await machineWith([{ url: 'https://registry.example/' }], { env })).build();
    expect(await get('https://site.example/')).toBe('site 200');
    expect(await get(`https://registry.example${JAR}`)).toBe('bytes 200');
    expect(await get(`https://registry.example${JAR}`)).toBe('bytes 200');
    expect(site.asked(JAR)).toBe(1);
    expect(await get('http://plain.example/')).toBe('plain 200');
    expect(new Set(tunnels)).toEqual(
      new Set(['site', 'registry'].map((name) => `${name}.example:443 Basic ${btoa('me:p@ss')}`)),
    );
    expect((await run('env', [])).stdout).not.toContain('p%40ss');
    expect(await get(plain.url, '--noproxy', '')).toMatch(/refused.* 403$/);
    expect(await get(`https://alias.test:${site.port}`)).toBe('curl 56');
  });
});
