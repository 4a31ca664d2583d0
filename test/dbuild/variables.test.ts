import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { configCommand } from '../../src/cli/config-command.js';
import { readSource } from '../../src/dbuild/read.js';
import { openSource } from '../../src/dbuild/source.js';
import { resolveTemplate } from '../../src/dbuild/template.js';
import { scratch } from '../support/scratch.js';
import { read, systems, withProject } from './systems.js';

const saying = (values: string, rest?: string) => withProject(`extra.commands: [${values}]`, rest);
const said = (file: { projects: readonly { extra: any }[] }) => file.projects[0]!.extra.commands;

const readDbuildFile = async (path, options) =>
  (await readSource(await openSource(path, options), options.systems)).file;

describe('vars', () => {
  it('come from the file, then later properties, then earlier ones', async () => {
    const dir = scratch({
      'x.dbuild': saying(
        '${vars.a}, ${vars.b}, ${vars.c.d}',
        'vars.a: file\nproperties: ["file:1.txt", "file:"${TWO}]',
      ),
      '1.txt': 'a=1\nb=1\nc.d=1',
      'é 2.txt': Buffer.from('\ufeffa=2\r\nb=2\r\n', 'utf16le'),
    });
    const file = await readDbuildFile(join(dir, 'x.dbuild'), { systems, env: { TWO: 'é 2.txt' } });
    expect(said(file)).toEqual(['file', '2', '1']);
  });

  it('hold -D, system properties and the time', async () => {
    const text = saying('${vars.sys.a.b}, ${vars.sys.user.home}, ${vars.auto.timestamp}', 'vars.sys.a.b: default');
    expect(said(await read(text, { defines: { 'a.b': '${given}' }, env: { HOME: '/home/x' } }))).toEqual([
      '${given}',
      '/home/x',
      expect.stringMatching(/^\d{8}T\d{6}Z$/),
    ]);
  });

  it('show nothing of the machine unless asked', async () => {
    expect(said(await read(saying('${?PATH}, ${?vars.sys.user.home}, ${?vars.sys.os.name}')))).toEqual([]);
    const file = join(scratch({ 'a.conf': 'vars.a=1' }), 'a.conf');
    await expect(read(saying('', `include "${file}"`))).rejects.toThrow('cannot include');
    await expect(read(saying('', `properties: "file:${file}"`))).rejects.toThrow('cannot be read from here');
  });

  it('come from a server only for a file on disk', async () => {
    const server = createServer((request, response) =>
      response.writeHead(request.url === '/p' ? 200 : 404).end('a=web'),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const text = (path: string) =>
      saying('${vars.a}', `properties: "http://127.0.0.1:${(server.address() as AddressInfo).port}/${path}"`);
    const dir = scratch({ good: text('p'), bad: text('q') });
    try {
      expect(said(await readDbuildFile(join(dir, 'good'), { systems }))).toEqual(['web']);
      await expect(readDbuildFile(join(dir, 'bad'), { systems })).rejects.toThrow('404');
      await expect(read(text('p'), { files: async () => undefined })).rejects.toThrow('cannot be read from here');
    } finally {
      server.close().closeAllConnections();
    }
  });
});

it('resolves a template to data that stands alone', async () => {
  const files: Record<string, string> = {
    'ci/t.dbuild': withProject(
      'set-version: ${vars.v}, set-version-suffix: ${vars.s}',
      'include "v"\nproperties: "file:p"',
    ),
    'ci/v.conf': 'vars.v: 1.10',
    'ci/p': 's=x',
  };
  expect(await resolveTemplate('ci/t.dbuild', { systems, files: async (path) => files[path] })).toEqual({
    vars: { v: '1.10', s: 'x' },
    build: { projects: [{ name: 'lib', uri: expect.any(String), 'set-version': '1.10', 'set-version-suffix': 'x' }] },
  });
});

describe('the config command', () => {
  async function config(files: Record<string, string>, defines = {}) {
    const output = { stdout: '', stderr: '' };
    const stream = (name: keyof typeof output) => ({ write: (text: string) => (output[name] += text) });
    const io = { env: { HOME: '/h' }, cwd: scratch(files), stdout: stream('stdout'), stderr: stream('stderr') };
    expect(await configCommand(['a.conf'], { defines }, io as any)).toBe(0);
    return { value: JSON.parse(output.stdout), stderr: output.stderr };
  }

  it('adds nothing to a plain file, where -D sets the key itself', async () => {
    const { value, stderr } = await config(
      { 'a.conf': 'include "no"\nproperties: [p], a.b: 1, c: ${a.b}' },
      { 'a.b': 'd' },
    );
    expect(value).toEqual({ properties: ['p'], a: { b: 'd' }, c: 'd' });
    expect(stderr).toMatch(/^warning: .*a.conf:1:1/);
  });

  it("gives a dbuild file its vars, without printing the machine's", async () => {
    const text = 'properties: "file:p"\nbuild += [${vars.p}, ${vars.sys.d}, ${vars.sys.user.home}]';
    expect((await config({ 'a.conf': text, p: 'p=1' }, { d: '2' })).value).toEqual({
      properties: 'file:p',
      vars: { p: '1', sys: { d: '2' } },
      build: [['1', '2', '/h']],
    });
  });
});
