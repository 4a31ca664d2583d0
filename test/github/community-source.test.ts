import { expect, it } from 'vitest';
import { gitHubSource } from '../../src/github/community-source.js';
import { localGitHub } from './local.js';

it('lets only a private repository extend a private one', async () => {
  const { server, github, repo } = await localGitHub();
  server.addRepo('acme/secret', { 'c.yml': 'retries: 1' }, { private: true });
  repo.commit({ 'c.yml': '_extends: secret' });
  const file = (await gitHubSource(github, 'acme/core', 'c.yml').open())!;
  await expect(file.extend('secret', { file: file.name })).rejects.toThrow(/acme\/secret, which is private/);
  repo.private = true;
  expect(await file.extend('secret', { file: file.name })).toMatchObject({ text: 'retries: 1' });
});
