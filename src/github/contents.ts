import { InputError } from '../support/errors.js';
import { decodeText } from '../support/text-file.js';
import { type GitHub, repoParams } from './client.js';
import { explained, unlessNotFound } from './errors.js';

/** A text file at `ref` or on the default branch, or `undefined` if the token sees no such file or repository. */
export async function readRepoFile(
  github: GitHub,
  repo: string,
  path: string,
  ref?: string,
): Promise<string | undefined> {
  const file = `${repo}:${path}`;
  const request = github.request('GET /repos/{owner}/{repo}/contents/{path}', {
    ...repoParams(repo),
    path,
    ...(ref && { ref }),
  });
  const data = (await explained(`read ${file}`, unlessNotFound(request)))?.data;
  if (data === undefined) return undefined;
  if (Array.isArray(data) || data.type !== 'file') {
    throw new InputError('This is not a file.', { at: { file }, remedy: 'Check the path.' });
  }
  // GitHub sends a larger file as an empty one.
  if (data.encoding !== 'base64') {
    throw new InputError('The file is larger than the limit of 1 MiB.', { at: { file }, remedy: 'Shorten it.' });
  }
  return decodeText(Buffer.from(data.content, 'base64'), file, { stray: 'mark' });
}

/** The names in a folder of the default branch, of which GitHub gives 1,000 at most. */
export async function listRepoFolder(github: GitHub, repo: string, path: string): Promise<string[] | undefined> {
  const request = github.request('GET /repos/{owner}/{repo}/contents/{path}', { ...repoParams(repo), path });
  const data = (await explained(`list ${repo}:${path}`, unlessNotFound(request)))?.data;
  return Array.isArray(data) ? data.map(({ name }) => name) : undefined;
}
