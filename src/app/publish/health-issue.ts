import { updateHealthIssue } from '../../bot/health/issue.js';
import { isForbidden, statusOf } from '../../github/errors.js';
import { observationOf } from '../health/record.js';
import type { Run } from '../runs/run.js';
import type { Services } from '../services.js';
import { type Addresses, healthUrl, publicView, runUrl } from './presentation.js';

function refusalIn(error: unknown, repo: string): string | undefined {
  const loss = `No issue tells when a branch of the community breaks`;
  if (statusOf(error) === 410) return `${loss}: ${repo} has its issues turned off.`;
  if (!isForbidden(error)) return undefined;
  return `${loss}: the App may not write issues in ${repo}. An owner can grant "Issues: write" in the settings of the installation.`;
}

/** An installation from before this needed a permission goes on without the issue, and its reports say so. */
export async function publishHealth({ store, clients }: Services, addresses: Addresses, run: Run): Promise<void> {
  const { repo, installation } = run.target;
  const community = store.communities.get(repo);
  if (!community || run.state !== 'done' || run.ending) return;
  // A token does not gain what is granted after it was made.
  if (community.refusal) clients.renew(installation);
  const links = {
    serverUrl: addresses.serverUrl,
    runUrl: runUrl(addresses, run),
    pageUrl: healthUrl(addresses, community),
  };
  const seen = { ...observationOf(run), run: publicView(addresses, run) };
  try {
    const issueUrl = await updateHealthIssue(
      clients.installation(installation),
      { repo, author: await clients.author() },
      seen,
      links,
    );
    store.communities.update(repo, { issueUrl, refusal: undefined });
  } catch (error) {
    const refusal = refusalIn(error, repo);
    if (refusal) store.communities.update(repo, { refusal });
    throw error;
  }
}
