import { describe, expect, it } from 'vitest';
import { checkOptions } from '../../src/dbuild/check.js';
import { DEFAULT_OPTIONS } from '../../src/dbuild/options.js';
import { read, withProject } from './systems.js';

const options = async (text: string) => (await read(withProject('', `options { ${text} }`))).options;

describe('options', () => {
  it('order resolvers by their labels as text', async () => {
    const { resolvers } = await options('resolvers { 9: "b: file:/b", 10: "a: file:/a, [module]", 01: local }');
    expect(resolvers).toEqual(['local', 'a: file:/a, [module]', 'b: file:/b']);
  });

  it('keep the defaults of what is not written', async () => {
    const { timeouts, cleanup } = await options(
      'timeouts { build: 90 minutes, dbuild: 999d }, cleanup.build.success: 0',
    );
    expect(timeouts).toEqual({ ...DEFAULT_OPTIONS.timeouts, build: 5_400_000, run: 2 ** 31 - 1 });
    expect(cleanup).toEqual({ ...DEFAULT_OPTIONS.cleanup, build: { success: 0, failure: 168 } });
  });

  it.each([
    ['', [{ from: '.' }]],
    ['projects: []', []],
    ['projects: lib', [{ from: 'lib' }]],
    ['projects: { from: lib, publish: core }', [{ from: 'lib', subprojects: ['core'] }]],
    ['projects: [".", { from: ".", subprojects: [lib] }]', [{ from: '.' }, { from: 'lib' }]],
  ])('select %j to deploy', async (keys, projects) => {
    expect((await options(`deploy: [{ uri: "null:null", ${keys} }]`)).deploy[0]!.projects).toEqual(projects);
  });

  it('read a whole deploy record and a comparison', async () => {
    const { deploy, compare } = await options(`compare { a: lib, b: ".", skip: "META-INF/*" }
      deploy: [{
        uri: "s3://bucket/x", credentials: c, region: r, endpoint: e
        sign { passphrase: p, id: 0123456789012345, secret-ring: ring }
        index { uri: "file:i", filename: i.json }
      }]`);
    expect(deploy).toStrictEqual([
      {
        ...{ uri: 's3://bucket/x', credentials: 'c', region: 'r', endpoint: 'e', projects: [{ from: '.' }] },
        sign: { passphrase: 'p', id: '0123456789012345', secretRing: 'ring' },
        index: { uri: 'file:i', filename: 'i.json' },
        origin: 'x.dbuild:4',
      },
    ]);
    expect(compare).toEqual([{ a: [{ from: 'lib' }], b: [{ from: '.' }], skip: ['META-INF/*'] }]);
  });

  it.each([
    ['deploy { uri: x, projects: lob }', /unknown project "lob".\nDid you mean "lib"/],
    ['deploy { uri: x, sign.id: 1 }', /sign has no "passphrase"/],
    ['deploy { uri: x, projects { from: lib, publish: a, subprojects: b } }', /older name/],
    ['timeouts.build: soon', /positive duration/],
    ['cleanup.build.success: -1', /whole number/],
    ['resolvers.a: "https://example.test/repo"', /label: URL/],
    ['resolvers.a: "x: file:/a\\n[boot]"', /one line/],
    ['notifications.send { kind: email, send.smtp.sever: x }', /Did you mean "server"/],
  ])('refuse %s', async (text, message) => {
    await expect(options(text)).rejects.toThrow(message);
  });

  it('can be checked as plain data', () => {
    const deploy = [{ uri: 'x', projects: ['lib', 'app'] }];
    expect(checkOptions({ deploy })).toBeUndefined();
    expect(checkOptions({ deploy }, ['lib'])?.path).toEqual(['deploy', 0, 'projects', 1]);
    expect(checkOptions([])?.problem).toBe('options must be an object, not a list.');
  });
});
