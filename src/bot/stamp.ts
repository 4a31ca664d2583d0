/** Workflow runs overlap and share no database, so each marks what it writes with the time it was asked for. */
import type { CommitStatus } from '../github/statuses.js';

export interface Stamp {
  readonly askedAt: number;
  /** Of the pull request, as the run read it. */
  readonly frame?: string | undefined;
}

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
export function stampedUrl(url: string, { askedAt, frame }: Stamp): string {
  return `${url}#asked-${askedAt}${frame ? `-${frame}` : ''}`;
}

export function stampInStatus({ url = '' }: CommitStatus): Stamp {
  const [, at = '0', frame] = /#asked-(\d+)(?:-(\w+))?$/.exec(url) ?? [];
  return { askedAt: Number(at), frame };
}

/** The last word of the run that was asked for last, if that is later than `askedAt`. `history` is newest first. */
export function successorIn(history: readonly CommitStatus[], askedAt: number): CommitStatus | undefined {
  const latest = history.reduce((most, status) => Math.max(most, stampInStatus(status).askedAt), 0);
  return latest > askedAt ? history.find((status) => stampInStatus(status).askedAt === latest) : undefined;
}
