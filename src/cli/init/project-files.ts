import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { GitHub } from '../../github/client.js';
import { listRepoFolder, readRepoFile } from '../../github/contents.js';
import { InputError } from '../../support/errors.js';
import { readTextFile } from '../../support/text-file.js';
import type { ProjectFiles } from './tool-versions.js';

const WORKFLOWS = '.github/workflows';
const MOST_WORKFLOWS = 10;

type List = (folder: string) => Promise<string[] | undefined>;

async function filesFrom(list: List, readFile: ProjectFiles['read']): Promise<ProjectFiles | undefined> {
  const names = await list('');
  // These files only give hints, so one that is not text is passed over.
  const read: ProjectFiles['read'] = (path) =>
    readFile(path).catch((error) => (error instanceof InputError ? undefined : Promise.reject(error)));
  let workflows: Promise<string> | undefined;
  async function readWorkflows(): Promise<string> {
    const own = ((await list(WORKFLOWS)) ?? []).filter((name) => /^(?!dbuild-validator).*\.ya?ml$/.test(name));
    return (
      await Promise.all(
        own
          .sort()
          .slice(0, MOST_WORKFLOWS)
          .map((name) => read(`${WORKFLOWS}/${name}`)),
      )
    ).join('\n');
  }
  return names && { names, read, workflows: () => (workflows ??= readWorkflows()) };
}

export function localFiles(root: string): Promise<ProjectFiles | undefined> {
  return filesFrom(
    (folder) => readdir(join(root, folder)).catch(() => undefined),
    async (path) => readTextFile(join(root, path), { stray: 'replace' }),
  );
}

/** `undefined` if the token sees no such repository. `top` is the project's folder, with a slash at its end. */
export function filesOnGitHub(github: GitHub, repo: string, top = ''): Promise<ProjectFiles | undefined> {
  const inRepo = (path: string): string => (path.startsWith(WORKFLOWS) ? path : (top + path).replace(/\/$/, ''));
  return filesFrom(
    (folder) => listRepoFolder(github, repo, inRepo(folder)),
    (path) => readRepoFile(github, repo, inRepo(path)),
  );
}
