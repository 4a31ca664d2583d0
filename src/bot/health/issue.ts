/** The one issue about a community's branches. It carries its own state, since the Action has no database. */
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { GitHub } from '../../github/client.js';
import { findIssue, type Issue, type IssueContent, writeIssue } from '../../github/issues.js';
import { link, oneLine, plain } from '../../report/escape.js';
import { COMMENT_BYTES, markdownReport } from '../../report/markdown.js';
import { listed } from '../../support/words.js';
import { HEALTH, type Health, healthAfter, isWhole, newlyBroken, type Observation } from './state.js';

export const HEALTH_MARKER = '<!-- dbuild-validator health -->';
const STATE = /^.*\r?\n<!-- state ([\w+/=]+) -->/;
const MOST_LISTED = 50;
/** So that the state fits into an issue, whatever the names. */
const MOST_REMEMBERED = 150;

export interface Links {
  readonly serverUrl: string;
  readonly runUrl?: string | undefined;
  readonly pageUrl?: string | undefined;
}

/** Anyone who may write can edit the issue. What cannot be read is forgotten. */
function stateIn(body: string): Health | undefined {
  try {
    const packed = Buffer.from(STATE.exec(body)?.[1] ?? '', 'base64');
    return HEALTH.parse(JSON.parse(inflateRawSync(packed, { maxOutputLength: 1 << 20 }).toString()));
  } catch {
    return undefined;
  }
}

function bodyOf(health: Health, { run }: Observation, { serverUrl, runUrl, pageUrl }: Links): string {
  const { broken } = health;
  const lines = broken.slice(0, MOST_LISTED).map(({ name, since, commit, what, culprit }) => {
    return `- **${plain(name, 120)}**: ${plain(what)}. First seen on ${since}${commit ? ` at ${plain(commit, 7)}` : ''}.${culprit ? ` Broken by ${plain(culprit, 120)}.` : ''}`;
  });
  if (broken.length > MOST_LISTED) lines.push(`- and ${broken.length - MOST_LISTED} more`);
  const head = [
    `${HEALTH_MARKER}\n<!-- state ${deflateRawSync(JSON.stringify({ ...health, broken: broken.slice(0, MOST_REMEMBERED) })).toString('base64')} -->`,
    broken.length > 0
      ? 'These projects fail on their own branches, built on their siblings’ branches:'
      : 'Nothing is broken any more.',
    lines.join('\n'),
    `This issue is edited after each run of the branches, and closes when all is well.${pageUrl ? ` ${link('Recent results', pageUrl)}` : ''}`,
    '### The last run',
  ]
    .filter(Boolean)
    .join('\n\n');
  return `${head}\n\n${markdownReport(run, { serverUrl, runUrl, maxBytes: COMMENT_BYTES - Buffer.byteLength(head) })}`;
}

/** What the issue is to be after this run, or nothing if it stays as it is. Pure. */
export function issueAfter(issue: Issue | undefined, seen: Observation, links: Links): IssueContent | undefined {
  const before = issue && stateIn(issue.body);
  if (!isWhole(seen.run) || (before && before.at > seen.at)) return undefined;
  const health = healthAfter(before, seen);
  const names = health.broken.map(({ name }) => name);
  if (names.length === 0 && !issue?.open && !before?.broken.length) return undefined;
  // Whoever closed it by hand is not told again of the same break.
  const open = names.length > 0 && (issue?.open === true || newlyBroken(before, health).length > 0);
  const title =
    names.length > 0 ? `Broken in the community build: ${listed(names, 3)}` : 'The community build has recovered';
  return { open, title: oneLine(title, 250), body: bodyOf(health, seen, links) };
}

/** Resolves to the issue's address while it is open. It may be repeated after a failure. */
export async function updateHealthIssue(
  github: GitHub,
  { repo, author }: { readonly repo: string; readonly author: string },
  seen: Observation,
  links: Links,
): Promise<string | undefined> {
  const issue = await findIssue(github, repo, author, HEALTH_MARKER);
  const content = issueAfter(issue, seen, links);
  const url = content ? await writeIssue(github, repo, issue, content) : issue?.url;
  return (content ?? issue)?.open ? url : undefined;
}
