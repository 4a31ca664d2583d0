import { expect, it } from 'vitest';
import { readRepoFile } from '../../src/github/contents.js';
import { localGitHub } from './local.js';

it('reads files of the default branch as people save them, and never takes a fault for a missing file', async () => {
  const { server, github, repo } = await localGitHub();
  repo.commit({ '.github/ü b.yml': Buffer.from('\uFEFFa: é\r\n', 'utf16le'), 'big.yml': 'x'.repeat(2 ** 20 + 1) });
  server.openPull('acme/core', { changes: { 'new.yml': 'a: 1' } });
  const read = (path: string) => readRepoFile(github, 'acme/core', path);
  expect(await read('.github/ü b.yml')).toBe('a: é\n');
  expect(await read('new.yml')).toBeUndefined();
  await expect(read('.github')).rejects.toThrow('acme/core:.github: This is not a file.');
  await expect(read('big.yml')).rejects.toThrow(/limit of 1 MiB/);
  server.fault({ route: /contents/, kind: '502', times: 4 });
  await expect(read('new.yml')).rejects.toThrow(/Could not read acme\/core:new.yml/);
});
