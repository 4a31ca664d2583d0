import type { RunView } from '../result/result.js';
import { counted, listed } from '../support/words.js';
import { culpritMarkdown } from './culprits.js';
import { fenced, folded, link, plain, shorten } from './escape.js';
import { deploymentSection, failureDetails, referenceDetails, rewiredDetails } from './markdown-details.js';
import { commitText, fitting, resultTable } from './markdown-table.js';
import { mermaidGraph } from './mermaid.js';
import { failuresOf } from './order.js';
import { allNotes, isPending, shownBy, tally, verdictOf } from './wording.js';

/** A pull request whose code may not run yet. */
export interface Unapproved {
  readonly repo: string;
  readonly number: number;
  readonly author: string;
  readonly headCommit: string;
}

export interface MarkdownOptions {
  readonly serverUrl?: string;
  /** The text of the generated dbuild file. */
  readonly dbuildFile?: string;
  /** The page with the logs. */
  readonly runUrl?: string;
  readonly restartUrl?: string;
  /** Whether anything listens for `/restart` where this is shown. */
  readonly commands?: boolean;
  /** Set for the copy on a companion. */
  readonly companion?: boolean;
  /** Not empty: the run waits for a maintainer. */
  readonly awaiting?: readonly Unapproved[];
  readonly maxBytes?: number;
}

/** Fits a comment and a check's summary, and leaves room for markers. */
export const COMMENT_BYTES = 65_000;
const ROOM_FOR_OMISSIONS = 300;

function bytes(parts: readonly string[]): number {
  return parts.reduce((sum, part) => sum + Buffer.byteLength(part) + 2, 0);
}

function opening({ subject, projects, engine, result }: RunView, { companion }: MarkdownOptions): string {
  const built = projects.filter((row) => row.status !== 'listed');
  const scala = [...new Set(built.flatMap((row) => (row.scala ? [row.scala] : row.scalaVersions)))];
  const origin = subject?.number ? `${subject.repo}#${subject.number}` : undefined;
  const commit = subject && commitText(subject.repo, subject.commit);
  const what = companion && origin ? `${origin}, which depends on this pull request,` : commit;
  if (built.length === 0) return `The community build${what ? ` of ${what.replace(/,$/, '')}` : ''}:`;
  const judged = built.some(({ status }) => status === 'passed' || status === 'failed');
  const verb = result === 'queued' || result === 'running' ? 'Checking' : judged ? 'Checked' : 'Could not check';
  const count = counted(new Set(built.map((row) => row.name)).size, 'project');
  const against = scala.length > 0 ? `, against Scala ${plain(listed(scala, 6))}` : '';
  const how = engine === 'dbuild' ? 'dbuild' : 'the built-in engine';
  return `${verb} ${what ? `${what} in a build of ` : ''}${count}${against}, using ${how}:`;
}

function state(run: RunView, { awaiting = [] }: MarkdownOptions): string {
  if (awaiting.length > 0) {
    const lines = awaiting.slice(0, 20).map(({ repo, number, author, headCommit }) => {
      return `- ${repo}#${number} by ${plain(author)}, at ${commitText(repo, headCommit)}`;
    });
    const why = 'This would run code from someone without write permission:';
    const how = 'A maintainer who has read it can comment `/restart`. That covers these commits, and no later push.';
    return `✋ **Waiting for approval.** ${why}\n\n${lines.join('\n')}\n\n${how}`;
  }
  const { icon, word, caveat } = verdictOf(run);
  if (run.result === 'queued') return `${icon} **Queued**${plain(caveat, 600).replace(/^./, ' $&')}`;
  if (run.result !== 'running') {
    const verdict = `${icon} The result is: **${word}** ${plain(caveat, 600)}`.trimEnd();
    return [verdict, shownBy(run)].filter(Boolean).join(' · ');
  }
  const built = run.projects.filter((row) => row.status !== 'listed');
  const done = built.filter((row) => !isPending(row)).length;
  return `${icon} **Running**: ${done} of ${built.length} done ${plain(caveat, 600)}`.trimEnd();
}

function actions({ result }: RunView, options: MarkdownOptions): string {
  const { runUrl, restartUrl, commands, companion, awaiting = [] } = options;
  const underWay = result === 'queued' || result === 'running';
  const listens = (commands ?? restartUrl !== undefined) && !companion && awaiting.length === 0;
  const restart = restartUrl ? `(${link('restart', restartUrl)}) or comment` : 'To run it again, comment';
  const command = underWay ? 'To stop it, comment `/cancel`' : `${restart} \`/restart\``;
  return [listens && command, runUrl && link('details and logs', runUrl)].filter(Boolean).join(' · ');
}

function remarks(run: RunView, room: number): string[] {
  const noProof = 'This engine cannot show that each project was built on this run’s artifacts.';
  const notes = [...(run.proof ? [] : [noProof]), ...allNotes(run)];
  const lines = [...fitting(notes, room / 2, (note) => `- ${plain(note, 600)}`).values()];
  if (lines.length < notes.length) lines.push(`- and ${counted(notes.length - lines.length, 'more note')}`);
  const deployments = [...fitting(run.deployments, room / 2, deploymentSection).values()];
  const culprits = [...fitting(run.culprits ?? [], room / 2, (one) => culpritMarkdown(run, one)).values()];
  return [
    ...culprits,
    ...(run.problem ? [fenced(shorten(run.problem.message, 3000))] : []),
    ...(lines.length > 0 ? [`**Notes**\n\n${lines.join('\n')}`] : []),
    ...deployments,
  ];
}

/** The folded parts that fit, and a line about those that do not. */
function appendix(run: RunView, { dbuildFile }: MarkdownOptions, room: number, failuresLeft: number): string[] {
  const finished = run.result !== 'queued' && run.result !== 'running';
  const graph = finished ? mermaidGraph(run.projects) : undefined;
  const sections = {
    'the reasons for the references': referenceDetails(run.projects),
    'what was rewired': finished ? rewiredDetails(run.projects) : undefined,
    'the graph': graph && folded('Dependency graph', graph),
    'the dbuild file': finished && dbuildFile ? folded('The dbuild file', fenced(dbuildFile, 'hocon')) : undefined,
  };
  const kept: string[] = [];
  const omitted = failuresLeft > 0 ? [`the details of ${counted(failuresLeft, 'failure')}`] : [];
  for (const [name, section] of Object.entries(sections)) {
    if (!section) continue;
    if (bytes([...kept, section]) <= room) kept.push(section);
    else omitted.push(name);
  }
  return omitted.length > 0 ? [...kept, `Left out for lack of room: ${omitted.join(', ')}.`] : kept;
}

/** The comment (without its marker), a check's summary or a job's summary, for a run in any state. */
export function markdownReport(run: RunView, options: MarkdownOptions = {}): string {
  const { serverUrl = 'https://github.com', maxBytes = COMMENT_BYTES } = options;
  const head = opening(run, options);
  const count = run.projects.length > 15 && run.result !== 'queued' ? [`${tally(run.projects)}.`] : [];
  const verdict = [state(run, options), actions(run, options)].filter(Boolean).join('\n');
  const fixed = [verdict, ...remarks(run, maxBytes / 5)];
  const room = maxBytes - ROOM_FOR_OMISSIONS - bytes([head, ...count, ...fixed]);

  // Excerpts get their share first: with hundreds of projects the table alone would fill the comment.
  const failures = failuresOf(run.projects);
  const details = [...fitting(failures, room / 2, (row) => failureDetails(run, row)).values()];
  const table = run.projects.length > 0 ? [resultTable(run.projects, serverUrl, room - bytes(details))] : [];
  const more = fitting(failures.slice(details.length), room - bytes([...details, ...table]), (row) =>
    failureDetails(run, row),
  );
  details.push(...more.values());
  const rest = appendix(run, options, room - bytes([...details, ...table]), failures.length - details.length);
  return `${[head, ...count, ...table, ...fixed, ...details, ...rest].join('\n\n')}\n`;
}
