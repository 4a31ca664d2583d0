import { sameName } from '../support/words.js';
import { type GitHub, repoParams } from './client.js';
import { explained } from './errors.js';

export interface Issue {
  readonly number: number;
  readonly url: string;
  readonly open: boolean;
  readonly title: string;
  readonly body: string;
}

export type IssueContent = Pick<Issue, 'open' | 'title' | 'body'>;

/** A workflow's bot is the author of other issues and pull requests too. */
const MOST_PAGES = 20;

/** The issue by `author` that starts with `marker`: an open one, or else the one that was changed last. */
export async function findIssue(
  github: GitHub,
  repo: string,
  author: string,
  marker: string,
): Promise<Issue | undefined> {
  for (const state of ['open', 'closed'] as const) {
    const params = { ...repoParams(repo), creator: author, state, sort: 'updated' as const, per_page: 100 };
    let pages = 0;
    const request = github.paginate('GET /repos/{owner}/{repo}/issues', params, ({ data }, done) => {
      const ours = data.filter(
        (one) => !one.pull_request && sameName(one.user?.login, author) && one.body?.startsWith(marker),
      );
      if (ours.length > 0 || ++pages >= MOST_PAGES) done();
      return ours;
    });
    const [found] = await explained(`list the issues of ${repo}`, request);
    if (found) {
      const { number, html_url: url, title, body } = found;
      return { number, url, open: state === 'open', title, body: body ?? '' };
    }
  }
  return undefined;
}

/** Edits `existing`, or opens a new one. Resolves to its address. */
export async function writeIssue(
  github: GitHub,
  repo: string,
  existing: Issue | undefined,
  { open, title, body }: IssueContent,
): Promise<string> {
  const fields = { ...repoParams(repo), title, body };
  const change = open === existing?.open ? {} : { state: open ? ('open' as const) : ('closed' as const) };
  const request: Promise<{ data: { html_url: string } }> = existing
    ? github.request('PATCH /repos/{owner}/{repo}/issues/{issue_number}', {
        ...fields,
        issue_number: existing.number,
        ...change,
      })
    : // A POST that failed may still have been carried out, so the next try must look first.
      github.request('POST /repos/{owner}/{repo}/issues', { ...fields, request: { retries: 0 } });
  return (await explained(`write an issue in ${repo}`, request)).data.html_url;
}
