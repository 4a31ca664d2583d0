/** Pull requests and repositories, as people write them. */
import { folderOf, placeOf, transportOf } from '../support/git-uri.js';
import { REPO } from './keys.js';
import type { PullRequestId } from './pull-request.js';

const NUMBER = '([1-9]\\d{0,8})';
const SHORT = new RegExp(`^([^#]+)#${NUMBER}$`);
const PAGE = new RegExp(`^([^/]+/[^/]+)/pull/${NUMBER}(?:[/?#].*)?$`);
const OWN = new RegExp(`^(?:#${NUMBER}|(?:refs/)?pull/${NUMBER}/head)$`);

export const labelOf = ({ repo, number }: PullRequestId): string => `${repo}#${number}`;

export const uriOfRepo = (repo: string, serverUrl: string): string => `${serverUrl.replace(/\/+$/, '')}/${repo}.git`;

/** The host and path, so that SSH and HTTPS to one server count as the same place. */
function whereIs(uri: string): string {
  if (transportOf(uri) === 'local') return folderOf(uri);
  const place = placeOf(uri);
  const port = transportOf(uri) === 'http' && new URL(uri).port;
  return place ? `${place.host.replace(/^www\./, '')}${port ? `:${port}` : ''}/${place.path}` : uri;
}

function pathOnServer(uri: string, serverUrl: string): string | undefined {
  const root = whereIs(uriOfRepo('x', serverUrl)).slice(0, -'x.git'.length);
  return whereIs(uri).startsWith(root) ? whereIs(uri).slice(root.length) : undefined;
}

/** `owner/repo`, if `uri` is a repository of that server. */
export function repoOfUri(uri: string, serverUrl: string): string | null {
  const path = withoutDotGit(pathOnServer(uri, serverUrl) ?? '');
  return REPO.test(path) ? path : null;
}

/** From `owner/repo#N`, or from the address of any page of a pull request on that server. */
export function parsePullRequestId(text: string, serverUrl: string): PullRequestId | undefined {
  const match = text.includes('://') ? PAGE.exec(pathOnServer(text, serverUrl) ?? '') : SHORT.exec(text);
  const [, repo = '', number] = match ?? [];
  return REPO.test(repo) ? { repo, number: Number(number) } : undefined;
}

/** From `#N` or `pull/N/head`, which leave the repository to the context. */
export function parsePullNumber(text: string): number | undefined {
  const [, short, long] = OWN.exec(text) ?? [];
  return (short ?? long) === undefined ? undefined : Number(short ?? long);
}

/** Without the slashes and the `.git` at its end. */
export function withoutDotGit(address: string): string {
  return address.replace(/(?<!\/)\/+$/, '').replace(/\.git$/, '');
}

/** The same for a working copy, whose address may end in `/.git`. */
export function repositoryPath(address: string): string {
  return withoutDotGit(address).replace(/(?<!\/)\/+$/, '');
}
