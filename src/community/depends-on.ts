/** `Depends-On:` lines in the description of a pull request. */
import { InputError } from '../support/errors.js';
import type { PullRequest, PullRequestId } from './pull-request.js';
import { labelOf, parsePullNumber, parsePullRequestId } from './references.js';

const LINE = /^\s*(?:[-*+]\s+(?:\[[ x]\]\s+)?|\d+[.)]\s+)?[*_]{0,2}depends-on[*_]{0,2}\s?:[*_]{0,2}(.*)$/i;
const FENCE = /^\s*(`{3,}|~{3,})(.*)$/s;
/** What people put into a template's line that does not apply. */
const NOTHING = /^(?:none|nothing|no|n\/a|-+|)\.?$/i;

/** The lines that a reader sees as plain text: not fenced code, and not the comments of a template. */
function proseOf(body: string): string[] {
  const lines: string[] = [];
  let fence: string | undefined;
  let commented = false;
  for (const written of body.split(/\r\n?|\n/)) {
    const line: string = commented ? `<!--${written}` : written;
    const [, marks, rest = ''] = FENCE.exec(line) ?? [];
    if (fence) {
      if (marks?.startsWith(fence) && rest.trim() === '') fence = undefined;
    } else if (marks && !rest.includes('`')) {
      fence = marks;
    } else {
      commented = /^\s*<!--/.test(line) && line.lastIndexOf('<!--') > line.lastIndexOf('-->');
      lines.push(line.replace(/<!--.*?(?:-->|$)/gs, ''));
    }
  }
  return lines;
}

/** What follows each `Depends-On:`. An edit that leaves these alone needs no new run. */
export function dependsOnLines(body: string): string[] {
  return proseOf(body)
    .map((line) => LINE.exec(line)?.[1]?.trim() ?? '')
    .filter((value) => !NOTHING.test(value));
}

function idsIn(value: string, pull: PullRequest, serverUrl: string): PullRequestId[] {
  const words = value.replace(/\[[^[\]]*\]\(([^()\s]+)\)/g, '$1').split(/[\s,;]+/);
  const ids = words.flatMap((written) => {
    const word = written.replace(/^[<(`*_]+/, '').replace(/(?<![>)`*_.])[>)`*_.]+$/, '');
    const number = parsePullNumber(word);
    const id = number ? { repo: pull.repo, number } : parsePullRequestId(word, serverUrl);
    // Words around them are a remark, but a second address that is misspelt must not be passed over.
    return id ?? (/#\d|:\/\//.test(word) ? [undefined] : []);
  });
  if (ids.length > 0 && ids.every((id) => id !== undefined)) return ids;
  throw new InputError(`"Depends-On: ${value.slice(0, 200)}" in ${labelOf(pull)} does not name a pull request here.`, {
    remedy: 'Write owner/repo#N, or the pull request’s URL.',
  });
}

export function dependenciesOf(pull: PullRequest, serverUrl: string): PullRequestId[] {
  return dependsOnLines(pull.body).flatMap((value) => idsIn(value, pull, serverUrl));
}
