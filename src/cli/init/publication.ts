/** Where the reusable workflows are published. */
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { GitHub } from '../../github/client.js';
import { readRepoFile } from '../../github/contents.js';
import { InputError } from '../../support/errors.js';
import { packageRoot, packageVersion } from '../../support/package.js';
import { namedRepo, repoIn } from './names.js';

export interface Publication {
  readonly repo: string;
  readonly ref: string;
  /** What to do before the workflows can run, or to be sure that they can. */
  readonly todo?: string;
}

/** No account can have this name, so a workflow that still holds it runs nobody's code. */
const UNKNOWN = '<owner>/dbuild-validator';

export function workflowAddress({ repo, ref }: Publication, name: 'validate' | 'relay'): string {
  return `${repo}/.github/workflows/${name}.yml@${ref}`;
}

/** With `github`, a reference that lacks the workflows is refused. */
export async function publicationOf(
  action: string | undefined,
  serverUrl: string,
  github: GitHub | undefined,
): Promise<Publication> {
  const [, name, ref = `v${packageVersion().split('.')[0]}`] = /^(.+?)(?:@([\w./-]+))?$/.exec(action ?? '') ?? [];
  const { repository } = JSON.parse(await readFile(join(packageRoot(), 'package.json'), 'utf8'));
  const repo = name ? namedRepo(name) : repoIn(repository?.url ?? repository);
  const tag = `git tag ${ref} && git push origin ${ref}`;
  if (!repo) {
    const todo = `The workflows cannot run yet: replace <owner> in both with the account that publishes dbuild-validator. To be that account, push its source to a public repository of that name, and there run: ${tag}`;
    return { repo: UNKNOWN, ref, todo };
  }
  if (!github) {
    const check = /^[0-9a-f]{40}$/.test(ref)
      ? `open ${serverUrl}/${repo}/commit/${ref}`
      : `git ls-remote --exit-code ${serverUrl}/${repo} ${ref}`;
    return {
      repo,
      ref,
      todo: `Check that ${repo}@${ref} exists: ${check}\n  If not, write a tag or commit of it after the @ in both workflows.`,
    };
  }
  if ((await readRepoFile(github, repo, '.github/workflows/relay.yml', ref)) !== undefined) return { repo, ref };
  throw new InputError(`${repo} has no "${ref}" with the workflows of this release.`, {
    remedy: `Give --action ${repo}@REF with a tag or commit that has them, or in that repository run: ${tag}`,
  });
}
