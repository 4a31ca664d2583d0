import { resolve } from 'node:path';
import type { Community } from '../community/community.js';
import { loadCommunity } from '../community/read.js';
import { localSource } from '../community/source.js';
import { gitHubSource } from '../github/community-source.js';
import { InputError } from '../support/errors.js';
import { SYSTEM_KEYS } from '../systems/index.js';
import type { Step } from './step.js';

/** Not confined: whoever writes the default branch writes its workflows too. */
export async function readCommunity({ inputs: { config }, reader, repo, workspace }: Step): Promise<Community> {
  const onRunner = config !== undefined && /^\.{0,2}\//.test(config);
  const source = onRunner ? localSource(resolve(workspace, config)) : gitHubSource(reader, repo, config);
  // Without env: a variable of this job must not end up in a file that the comment shows.
  const community = await loadCommunity(source, { systems: SYSTEM_KEYS, confined: false });
  if (community) return community;
  throw new InputError(`The default branch of ${repo} has no ${config ?? '.github/dbuild-validator.yml'}.`, {
    remedy: 'Run "dbuild-validator init" and merge the file first: a pull request’s own copy is never read.',
  });
}
