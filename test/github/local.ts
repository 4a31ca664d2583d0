import { retry } from '@octokit/plugin-retry';
import { Octokit } from '@octokit/rest';
import { onTestFinished } from 'vitest';
import { startGitHub } from '../support/github/index.js';

const quiet = () => {};

/** A local GitHub with one pull request, and a client that retries as ours does but without its pauses. */
export async function localGitHub() {
  const server = await startGitHub();
  onTestFinished(() => server.close());
  const repo = server.addRepo('acme/core', { 'src/a.txt': 'some text\n'.repeat(20) });
  const client = (auth = server.addToken()) =>
    new (Octokit.plugin(retry))({
      auth,
      baseUrl: server.apiUrl,
      retry: { retryAfterBaseValue: 1 },
      log: { debug: quiet, info: quiet, warn: quiet, error: quiet },
    });
  return { server, repo, client, github: client(), pull: server.openPull('acme/core') };
}
