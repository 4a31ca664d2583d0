import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { sameName } from '../github/client.js';
import { codeOf, InputError, MachineError, messageOf } from '../support/errors.js';
import { packageRoot, packageVersion, resourcePath } from '../support/package.js';
import type { Io } from './io.js';

export interface InitOptions {
  /** Where the Action is published: `owner/repo`, or `owner/repo@ref`. */
  readonly action?: string;
  /** This repository's `owner/repo`, if `origin` does not tell. */
  readonly repo?: string;
}

/** No account can have this name, so a workflow that still holds it runs nobody's code. */
const UNKNOWN_ACTION = '<owner>/dbuild-validator';
const COMMUNITY_FILE = '.github/dbuild-validator.yml';
const WORKFLOW_FILE = '.github/workflows/dbuild-validator.yml';

/** `owner/repo`, from itself or from an https or ssh address. */
function repoIn(text: string | undefined): string | undefined {
  const address = /^(?:[a-z+]+:\/\/[^/]+\/|[\w.@-]+:)?(\w[\w-]*\/[\w.-]+?)(?:\.git)?\/?$/;
  return address.exec(text ?? '')?.[1];
}

function namedRepo(text: string): string {
  const repo = repoIn(text);
  if (repo) return repo;
  throw new InputError(`"${text}" is not a repository.`, { remedy: 'Write it as owner/repo.' });
}

async function reusableWorkflow(action: string | undefined): Promise<string> {
  const [, name, ref = `v${packageVersion().split('.')[0]}`] = /^(.+?)(?:@([\w./-]+))?$/.exec(action ?? '') ?? [];
  const { repository } = JSON.parse(await readFile(join(packageRoot(), 'package.json'), 'utf8'));
  const repo = name ? namedRepo(name) : (repoIn(repository?.url ?? repository) ?? UNKNOWN_ACTION);
  return `${repo}/.github/workflows/validate.yml@${ref}`;
}

function communityText(repos: readonly string[]): string {
  const distinct = repos.filter((repo, at) => repos.findIndex((other) => sameName(other, repo)) === at);
  return `# The projects that are built on top of each other. This file is read from the default branch.
projects:
${distinct.map((repo) => `  - ${repo}\n`).join('')}  # - acme/io
  # - repo: acme/app
  #   ref: develop

# A sibling that is already broken, or that the change cannot affect, does not stop a merge.
require: no-regressions

# ignore-paths: ["docs/**"]
`;
}

/** Resolves to `false` if something is there already. */
async function create(file: string, text: string): Promise<boolean> {
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, text, { flag: 'wx' });
    return true;
  } catch (cause) {
    if (codeOf(cause) === 'EEXIST' && (cause as NodeJS.ErrnoException).syscall === 'open') return false;
    throw new MachineError(`Could not write ${file}: ${messageOf(cause)}`, { cause });
  }
}

export async function initCommand(siblings: readonly string[], options: InitOptions, io: Io): Promise<number> {
  const git = async (...args: string[]): Promise<string | undefined> => {
    const { failed, stdout } = await execa('git', args, { cwd: io.cwd, env: io.env, extendEnv: false, reject: false });
    return failed ? undefined : stdout;
  };
  const root = await git('rev-parse', '--show-toplevel');
  if (!root) throw new InputError('This folder is not in a git repository.', { remedy: 'Run init in your clone.' });
  const remote = (await git('config', 'remote.upstream.url')) ? 'upstream' : 'origin';
  const repo = options.repo ? namedRepo(options.repo) : repoIn(await git('config', `remote.${remote}.url`));
  if (!repo) {
    throw new InputError('No remote tells this repository’s name on GitHub.', { remedy: 'Give --repo owner/repo.' });
  }
  const remoteHead = await git('symbolic-ref', '--short', `refs/remotes/${remote}/HEAD`);
  const branches = remoteHead ? [remoteHead.slice(remote.length + 1)] : ['main', 'master'];
  const uses = await reusableWorkflow(options.action);
  const workflow = (await readFile(resourcePath('init', 'workflow.yml'), 'utf8'))
    .replace('REUSABLE_WORKFLOW', uses)
    .replace('[DEFAULT_BRANCH]', () => JSON.stringify(branches));

  const files = { [COMMUNITY_FILE]: communityText([repo, ...siblings.map(namedRepo)]), [WORKFLOW_FILE]: workflow };
  const written: string[] = [];
  for (const [path, text] of Object.entries(files)) {
    const created = await create(join(root, path), text);
    if (created) written.push(path);
    io.stdout.write(created ? `Wrote ${path}\n` : `Kept ${path}, which exists already\n`);
  }
  const steps = [
    written.includes(COMMUNITY_FILE) && siblings.length === 0 && `Add the sibling projects to ${COMMUNITY_FILE}.`,
    written.includes(WORKFLOW_FILE) &&
      uses.startsWith(UNKNOWN_ACTION) &&
      `In ${WORKFLOW_FILE}, replace <owner> with the account that publishes the Action.`,
    written.length > 0 && `Try it: dbuild-validator validate --config ${COMMUNITY_FILE}`,
    written.length > 0 && 'Merge both files into the default branch, and require the status "dbuild-validator".',
  ];
  for (const step of steps.filter(Boolean)) io.stdout.write(`- ${step}\n`);
  return 0;
}
