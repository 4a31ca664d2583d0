import { readFile } from 'node:fs/promises';
import { digestOf } from '../../support/hash.js';
import { resourcePath } from '../../support/package.js';
import { type Publication, workflowAddress } from './publication.js';

/** `projects` are the lines of the list. */
export function communityText(projects: string, hasSiblings: boolean): string {
  const examples = hasSiblings ? '' : '  # - acme/io\n  # - repo: acme/app\n  #   ref: develop\n';
  return `# The projects that are built on top of each other. This file is read from the default branch.
projects:
${projects}${examples}
# A sibling that is already broken, or that the change cannot affect, does not stop a merge.
require: no-regressions

# ignore-paths: ["docs/**"]
`;
}

function withBlock(tools: ReadonlyMap<string, readonly string[]>): string {
  const lines = [...tools].map(([input, versions]) => `      ${input}: ${JSON.stringify(versions.join('\n'))}\n`);
  return lines.length > 0
    ? `    # Where there are several, one a line, the last is the default.\n    with:\n${lines.join('')}`
    : '';
}

export async function workflowText(
  repo: string,
  branches: readonly string[],
  publication: Publication,
  tools: ReadonlyMap<string, readonly string[]>,
): Promise<string> {
  // GitHub delays or drops what is scheduled for the start of an hour.
  const minute = 5 + (Number.parseInt(digestOf(repo).slice(0, 4), 16) % 50);
  const text = (await readFile(resourcePath('init', 'workflow.yml'), 'utf8'))
    .replace('MINUTE', String(minute))
    .replace('REUSABLE_WORKFLOW', workflowAddress(publication, 'validate'))
    .replace('[DEFAULT_BRANCH]', () => JSON.stringify(branches));
  return text + withBlock(tools);
}

export async function forksWorkflowText(publication: Publication): Promise<string> {
  const text = await readFile(resourcePath('init', 'forks.yml'), 'utf8');
  return text.replace('REUSABLE_WORKFLOW', workflowAddress(publication, 'relay'));
}
