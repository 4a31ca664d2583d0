import { oneLine } from '../report/escape.js';
import { type GitHub, repoParams } from './client.js';
import { explained } from './errors.js';

export interface CommitStatus {
  readonly state: 'pending' | 'success' | 'failure' | 'error';
  readonly context: string;
  readonly description: string;
  readonly url: string | undefined;
}

export interface Commit {
  readonly repo: string;
  readonly commit: string;
}

export async function writeStatus(github: GitHub, { repo, commit }: Commit, status: CommitStatus): Promise<void> {
  // GitHub takes 140 characters here, and none of four bytes.
  const description = oneLine(status.description.replace(/[\u{10000}-\u{10ffff}]/gu, ''), 140);
  const fields = { state: status.state, context: status.context, description, target_url: status.url };
  const params = { ...repoParams(repo), sha: commit, ...fields };
  await explained('set the commit status', github.request('POST /repos/{owner}/{repo}/statuses/{sha}', params));
}

/** Every status that the commit has had in this context, the one in force first. */
export async function statusHistory(
  github: GitHub,
  { repo, commit }: Commit,
  context: string,
): Promise<CommitStatus[]> {
  const params = { ...repoParams(repo), ref: commit, per_page: 100 };
  const request = github.paginate('GET /repos/{owner}/{repo}/commits/{ref}/statuses', params);
  return (await explained('read the commit statuses', request))
    .filter((status) => status.context === context)
    .map(({ state, description, target_url }) => ({
      state: state as CommitStatus['state'],
      context,
      description: description ?? '',
      url: target_url ?? undefined,
    }));
}
