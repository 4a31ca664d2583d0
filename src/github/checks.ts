import { printable, shorten } from '../report/escape.js';
import type { RunView } from '../result/result.js';
import { type GitHub, repoParams } from './client.js';
import { explained, statusOf, unlessNotFound } from './errors.js';

export type Conclusion = 'success' | 'failure' | 'neutral' | 'skipped' | 'cancelled' | 'action_required';

export interface Annotation {
  readonly path: string;
  readonly start_line: number;
  readonly end_line: number;
  readonly annotation_level: 'failure';
  readonly message: string;
}

export interface CheckPlace {
  readonly repo: string;
  readonly commit: string;
  readonly name: string;
  /** Ours. It finds the check again when GitHub made it and the answer was lost. */
  readonly externalId: string;
  /** GitHub's, once we know it. */
  readonly id: number | null;
  /** Nobody needs this check any more, so it is finished if it exists, and otherwise not made. */
  readonly obsolete: boolean;
  /** Whether an unfinished check with this other id of ours is taken over. */
  readonly continues?: (externalId: string) => boolean;
}

export interface CheckState {
  readonly state: 'queued' | 'in_progress' | Conclusion;
  readonly title: string;
  readonly summary: string;
  /** The run's page. A check without a run has no buttons either. */
  readonly detailsUrl?: string;
  readonly annotations: readonly Annotation[];
}

const RESTART = { identifier: 'restart', label: 'Restart', description: 'Pin again and rebuild what changed' };
const CANCEL = { identifier: 'cancel', label: 'Cancel', description: 'Stop this run' };
const MOST_ANNOTATIONS = 50;

/** The compiler's errors in the code under test. A sibling's paths mean nothing in this repository. */
export function annotationsOf({ projects }: RunView): Annotation[] {
  const annotations = projects
    .filter(({ why }) => why === 'pull-request' || why === 'trigger')
    .flatMap((row) => row.diagnostics)
    .filter(({ path, line }) => line >= 1 && path.split('/').every((part) => part !== '' && part !== '..'))
    .map(({ path, line, message }): Annotation => {
      const text = shorten(printable(message).trim(), 2000) || 'Error';
      return { path, start_line: line, end_line: line, annotation_level: 'failure', message: text };
    });
  // With a `scala:` list each version reports the same error.
  return [...new Map(annotations.map((one) => [JSON.stringify(one), one])).values()].slice(0, MOST_ANNOTATIONS);
}

async function findCheck(github: GitHub, place: CheckPlace): Promise<{ id: number; completed: boolean } | undefined> {
  const params = { ...repoParams(place.repo), ref: place.commit, check_name: place.name, per_page: 100 };
  const checks = await github.paginate('GET /repos/{owner}/{repo}/commits/{ref}/check-runs', {
    ...params,
    filter: 'all',
  });
  const ours =
    checks.find((check) => check.external_id === place.externalId) ??
    checks.find((check) => check.status !== 'completed' && place.continues?.(check.external_id ?? ''));
  return ours && { id: Number(ours.id), completed: ours.status === 'completed' };
}

async function put(github: GitHub, place: CheckPlace, check: CheckState): Promise<number | undefined> {
  const { state, title, summary, detailsUrl, annotations } = check;
  // GitHub appends annotations, so they too must not be sent twice.
  const found = place.id === null || annotations.length > 0 ? await findCheck(github, place) : undefined;
  if (found?.completed) return found.id;
  const fields = {
    ...repoParams(place.repo),
    ...(state === 'queued' || state === 'in_progress'
      ? { status: state, actions: detailsUrl ? [CANCEL] : [] }
      : { status: 'completed' as const, conclusion: state, actions: detailsUrl ? [RESTART] : [] }),
    external_id: place.externalId,
    details_url: detailsUrl,
    output: { title, summary, annotations: [...annotations] },
    request: { retries: 0 },
  };
  const id = found?.id ?? place.id;
  const update = 'PATCH /repos/{owner}/{repo}/check-runs/{check_run_id}';
  if (id !== null && (await unlessNotFound(github.request(update, { ...fields, check_run_id: id })))) return id;
  if (place.obsolete) return undefined;
  const identity = { name: place.name, head_sha: place.commit };
  return Number((await github.request('POST /repos/{owner}/{repo}/check-runs', { ...fields, ...identity })).data.id);
}

/** Creates or updates the check run, and resolves to its id. After a failure it may be called again. */
export function writeCheck(github: GitHub, place: CheckPlace, check: CheckState): Promise<number | undefined> {
  // An annotation that GitHub refuses must not leave the check running for ever.
  const written = put(github, place, check).catch((error) =>
    statusOf(error) === 422 && check.annotations.length > 0
      ? put(github, place, { ...check, annotations: [] })
      : Promise.reject(error),
  );
  return explained(`write the check on ${place.repo}@${place.commit}`, written);
}
