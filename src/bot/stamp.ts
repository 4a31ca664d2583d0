/** Workflow runs overlap and share no database, so each marks what it writes with the time it was asked for. */
import type { Plan } from '../community/plan.js';
import type { CommitStatus } from '../github/statuses.js';

export interface Stamp {
  readonly askedAt: number;
  /** Of the pull request, as the run read it. */
  readonly frame?: string | undefined;
  /** The starts of the commits at which its `Depends-On:` companions were built. */
  readonly heads?: readonly string[] | undefined;
}

/** Keeps the link short. Beyond that, the companions are not followed, and count as changed in any doubt. */
const MOST_HEADS = 8;
const TOO_MANY = 'many';

export interface RunUnderWay {
  readonly id: string;
  readonly partial: boolean;
}

/** The comment's second line. It names the run for as long as that is under way. */
export function commentStamp(askedAt: number, run: RunUnderWay | undefined): string {
  return `<!-- asked ${askedAt}${run ? ` run ${run.id}${run.partial ? ' partial' : ''}` : ''} -->`;
}

export function stampInComment(body: string): Stamp & { readonly run: RunUnderWay | undefined } {
  const [, at = '0', id, partial] = /^.*\n<!-- asked (\d+)(?: run (\d+)( partial)?)? -->/.exec(body) ?? [];
  return { askedAt: Number(at), run: id ? { id, partial: Boolean(partial) } : undefined };
}

/** A status has no hidden part but the fragment of its link. */
export function stampedUrl(url: string, { askedAt, frame, heads = [] }: Stamp): string {
  return `${url}#asked-${askedAt}${frame ? `-${frame}` : ''}${heads.map((head) => `.${head}`).join('')}`;
}

export function stampInStatus({ url = '' }: CommitStatus): Stamp {
  const [, at = '0', frame, heads = ''] = /#asked-(\d+)(?:-(\w+))?([.\w]*)$/.exec(url) ?? [];
  return { askedAt: Number(at), frame, heads: heads.split('.').filter(Boolean) };
}

export function headsIn({ projects }: Plan): string[] {
  const heads = new Set(
    projects.flatMap(({ why, commit }) => (why === 'depends-on' && commit ? [commit.slice(0, 12)] : [])),
  );
  return heads.size > MOST_HEADS ? [TOO_MANY] : [...heads];
}

export function namesHeads({ heads = [] }: Stamp): boolean {
  return heads.some((head) => head !== TOO_MANY);
}

/** Whether the run had a companion at a commit that is not among today's `heads`. */
export function builtWithOthers(stamp: Stamp, heads: readonly string[]): boolean {
  return stamp.heads?.some((start) => !heads.some((head) => head.startsWith(start))) ?? false;
}

/** The last word of the run that was asked for last, if that is later than `askedAt`. `history` is newest first. */
export function successorIn(history: readonly CommitStatus[], askedAt: number): CommitStatus | undefined {
  const latest = history.reduce((most, status) => Math.max(most, stampInStatus(status).askedAt), 0);
  return latest > askedAt ? history.find((status) => stampInStatus(status).askedAt === latest) : undefined;
}
