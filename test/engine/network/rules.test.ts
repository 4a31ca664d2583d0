import { X509Certificate } from 'node:crypto';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';
import { decode, encode } from 'dns-packet';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { addressKind } from '../../../src/engine/network/addresses.js';
import { contentOf, readTrustFile } from '../../../src/engine/network/certificates.js';
import { holdsFor, isUnder } from '../../../src/engine/network/logins.js';
import { answerTo } from '../../../src/engine/network/name-server.js';
import { Refusals } from '../../../src/engine/network/refusals.js';
import { MAVEN_REGISTRY } from '../../../src/systems/jvm/registry.js';
import { mavenRoutes } from '../../../src/systems/maven/routes.js';
import { NPM_REGISTRY, npmRoutes } from '../../../src/systems/npm/routes.js';
import { sbtRoutes } from '../../../src/systems/sbt/mirrors.js';
import { scratch } from '../../support/scratch.js';

describe('an address', () => {
  const machine = ['93.184.215.14', '2a01:4f8::7', 'fe80::1%eth0'];

  it.each([
    ['public', '1.1.1.1 172.32.0.1 100.128.0.1 2606:4700::1111 ::ffff:1.1.1.1 64:ff9b::101:101'],
    ['loopback', '127.0.0.1 127.255.0.9 0.0.0.0 0.1.2.3 ::1 :: ::ffff:127.0.0.1 64:ff9b::7f00:1'],
    ['machine', '93.184.215.14 ::ffff:93.184.215.14 2a01:04f8:0:0:0:0:0:7'],
    ['link-local', '169.254.169.254 fe80::2%eth0 ::ffff:a9fe:a9fe 64:ff9b::a9fe:a9fe 168.63.129.16'],
    ['private', '10.0.0.1 172.31.255.255 192.168.1.1 100.100.100.200 192.0.0.192 198.18.0.1 224.0.0.1 255.255.255.255'],
    ['private', 'fd00:ec2::254 fec0::1 ff02::1 2002:a00:1::1 2001::1 64:ff9b:1::1 ::a00:1'],
  ])('is %s', (kind, addresses) => {
    for (const address of addresses.split(' ')) expect(addressKind(address, machine), address).toBe(kind);
  });

  it('is judged alike however IPv6 wraps it', () => {
    const alike = (address: string) =>
      ['::ffff:', '64:ff9b::'].every((prefix) => addressKind(prefix + address, []) === addressKind(address, []));
    fc.assert(fc.property(fc.ipV4(), alike), { seed: 1 });
  });

  it('that a build prints beside a failed connection is named', async () => {
    const refusals = new Refusals(() => undefined);
    refusals.watch('Error: connect ENETUNREACH 10.1.2.3:5432');
    refusals.watch('curl: (7) Failed to connect to 127.77.1.1 port 8443');
    refusals.watch('The example uses 192.168.0.1:80.');
    refusals.watch('999.1.1.1:80 was refused.');
    const notes = await refusals.notes((address) => (address === '127.77.1.1' ? 'git.example' : undefined));
    expect(notes).toEqual([
      expect.stringMatching(/refused 10.1.2.3:5432: .*"network: open"/),
      expect.stringMatching(/refused git.example:8443: .*ports 22, 80 and 443/),
    ]);
  });
});

describe('a login', () => {
  it.each([
    ['https://repo.example/private/a/b.jar', true],
    ['https://REPO.example:443/private', true],
    ['https://repo.example/private/@acme%2flib', true],
    ['https://repo.example/private-too/a', false],
    ['http://repo.example/private/a', false],
    ['https://repo.example:8443/private/a', false],
    ['https://repo.example.other.example/private/a', false],
    ['https://repo.example/private/%2e%2e/a', false],
    ['https://repo.example/private/a%2f%252e.%5cb', false],
  ])('for /private/ covers %s: %s', (url, covered) => {
    expect(isUnder('https://repo.example/private/', new URL(url))).toBe(covered);
  });

  it('holds for the repositories that it names', () => {
    const repos = ['acme/lib', 'ACME/.github', 'other/one', 'acme-labs/lib', 'other/one-more', undefined];
    const held = repos.filter((repo) => holdsFor({ url: '', for: ['acme/*', 'other/one'] }, repo));
    expect(held).toEqual(repos.slice(0, 3));
  });
});

describe('a registry’s file', () => {
  it.each([
    [MAVEN_REGISTRY, '/maven2/junit/junit/4.13.2/junit-4.13.2.jar', true],
    [MAVEN_REGISTRY, '/org/x/sbt-x_2.12_1.0/2.1/sbt-x-2.1.pom.sha1', true],
    [MAVEN_REGISTRY, '/plugins/org.x/sbt-x/scala_2.12/sbt_1.0/2.1/ivys/ivy.xml', true],
    [MAVEN_REGISTRY, '/junit/junit/maven-metadata.xml', false],
    [MAVEN_REGISTRY, '/a/lib/1-SNAPSHOT/lib-1-20240101.101010-3.jar', false],
    [MAVEN_REGISTRY, '/junit/junit/4.13.2/', false],
    [NPM_REGISTRY, '/api/npm/@acme/lib/-/@acme/lib-1.0.0-rc.1.tgz', true],
    [NPM_REGISTRY, '/@acme%2flib/-/lib-1.0.0.tgz', true],
    [NPM_REGISTRY, '/is-number/-/is-number-7.0.0.tgz', true],
    [NPM_REGISTRY, '/lib/1.0.0', false],
  ])('%#: is a release or not', (kind, path, isRelease) => {
    expect(kind.isRelease(new URL(path, 'https://repo.example'))).toBe(isRelease);
  });
});

it('finds the operator’s mirrors, proxies and certificates in each tool’s settings', async () => {
  const userHome = scratch({
    '.npmrc':
      '@acme:registry=https://me:pw@npm.example/\r\nhttps-proxy=http://me:pw@proxy.example:3128\r\ncafile=/ca.pem\r\n',
    '.sbt/repositories': '[repositories]\nlocal\nivy: http://10.0.0.5:8081/ivy/, [organization]/[module]\n',
    '.m2/settings.xml': `<settings><mirrors><mirror><url>https://maven.example/all</url></mirror></mirrors><proxies>
      <proxy><host>p.example</host><port>1</port><username>me</username><password>p@ss</password></proxy></proxies></settings>`,
  });
  const host = { userHome, env: { SBT_OPTS: '-Dhttps.proxyHost=jvm.example -Djavax.net.ssl.trustStore=/own.jks' } };
  const all = await Promise.all([npmRoutes, sbtRoutes, mavenRoutes].map((routes) => routes(host)));
  expect(all.flatMap(({ registries }) => registries.map(({ url }) => url))).toEqual(
    expect.arrayContaining(['https://npm.example/', 'http://10.0.0.5:8081/ivy/', 'https://maven.example/all']),
  );
  expect(all.flatMap(({ proxies }) => proxies)).toEqual([
    'http://me:pw@proxy.example:3128',
    'http://jvm.example:443',
    'http://me:p%40ss@p.example:1',
  ]);
  expect(all.flatMap(({ certificates }) => certificates)).toEqual(expect.arrayContaining(['/ca.pem', '/own.jks']));
});

it.each(['pem', 'java'])('reads the certificates that it wrote as %s', async (format) => {
  const trust = { format, certificates: rootCertificates.map((pem) => new X509Certificate(pem).raw) };
  expect(await readTrustFile(join(scratch({ trust: contentOf(trust) }), 'trust'))).toEqual(trust);
});

it('looks up only host names', async () => {
  const asked = [];
  const ask = async (name: string, type = 'A') => {
    const addressOf = async (host: string) => asked.push(host) && '127.77.1.1';
    const { rcode, answers } = decode(
      await answerTo(encode({ type: 'query', questions: [{ type, name }] }), addressOf),
    );
    return [rcode, ...answers.map(({ data }) => data)].join(' ');
  };
  expect(await ask('Repo.example')).toBe('NOERROR 127.77.1.1');
  expect(await ask('repo.example', 'AAAA')).toBe('NOERROR');
  for (const name of ['10.0.0.1', '0x7f.0x1', 'a b.example']) expect(await ask(name)).toBe('NXDOMAIN');
  expect(await ask('repo.example', 'TXT')).toBe('NXDOMAIN');
  expect(new Set(asked)).toEqual(new Set(['repo.example']));
});
