import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { COMMUNITY_PATH } from '../community/keys.js';
import { createGitHub, type GitHub, gitHubSettings, isThrottled } from '../github/client.js';
import { codeOf, InputError, MachineError, messageOf } from '../support/errors.js';
import { exists } from '../support/files.js';
import { listed, sameName } from '../support/words.js';
import { discoverProjects, type Place } from './init/discover.js';
import { namedRepo, repoIn } from './init/names.js';
import { filesOnGitHub, localFiles } from './init/project-files.js';
import { publicationOf } from './init/publication.js';
import { communityText, forksWorkflowText, workflowText } from './init/templates.js';
import { toolVersions } from './init/tool-versions.js';
import type { Io } from './io.js';

export interface InitOptions {
  /** Where the Action is published: `owner/repo`, or `owner/repo@ref`. */
  readonly action?: string;
  /** This repository's `owner/repo`, if `origin` does not tell. */
  readonly repo?: string;
  readonly discover?: boolean;
  /** Whose repositories `discover` searches too. */
  readonly owner?: readonly string[];
}

const WORKFLOW_PATH = '.github/workflows/dbuild-validator.yml';
const FORKS_PATH = '.github/workflows/dbuild-validator-forks.yml';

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

async function toolsFor(
  root: string,
  siblings: readonly Place[],
  github: GitHub | undefined,
): Promise<{ tools: Map<string, string[]>; steps: string[] }> {
  const projects = [await localFiles(root)];
  for (const { repo, folder } of siblings) projects.push(github && (await filesOnGitHub(github, repo, folder)));
  const tools = await toolVersions(projects.filter((project) => project !== undefined));
  const chosen = [...tools].map(([input, versions]) => `${input} ${versions.join(' and ')}`).join(', ');
  const unread = siblings.filter((_, index) => !projects[index + 1]).map(({ repo }) => repo);
  const why = github ? 'the token does not see them' : 'GITHUB_TOKEN is not set';
  const steps = [
    chosen
      ? `The workflow installs ${chosen}.`
      : 'No build tool was found in the top folder, so the workflow installs none.',
    ...(unread.length > 0 ? [`What ${listed(unread)} need was not read, since ${why}.`] : []),
    `If a project needs another, set java-version, node-version, python-version, go-version or rust-version under "with:" in ${WORKFLOW_PATH}.`,
  ];
  return { tools, steps: [steps.join('\n  ')] };
}

export async function initCommand(siblings: readonly string[], options: InitOptions, io: Io): Promise<number> {
  if (options.owner && !options.discover) {
    throw new InputError('--owner only says where to search.', { remedy: 'Add --discover.' });
  }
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
  const repos = [repo, ...siblings.map(namedRepo)].filter(
    (one, at, all) => all.findIndex((other) => sameName(other, one)) === at,
  );
  const settings = gitHubSettings(io.env);
  const github = settings.token ? await createGitHub({ ...settings, throttle: isThrottled(io.env) }) : undefined;
  const publication = await publicationOf(options.action, settings.serverUrl, github);
  const found = options.discover ? await discoverProjects(root, repos, options.owner ?? [], io) : undefined;
  const others = found?.samples ?? repos.slice(1).map((one) => ({ repo: one, folder: '' }));
  const { tools, steps: aboutTools } = await toolsFor(root, others, github);

  const keepsWorkflow = await exists(join(root, WORKFLOW_PATH));
  const files = {
    [COMMUNITY_PATH]: communityText(found?.projects ?? repos.map((one) => `  - ${one}\n`).join(''), others.length > 0),
    [WORKFLOW_PATH]: await workflowText(repo, branches, publication, tools),
    // It only fits the workflow above: an earlier one may send forks another way.
    ...(!keepsWorkflow && { [FORKS_PATH]: await forksWorkflowText(publication) }),
  };
  const written: string[] = [];
  for (const [path, text] of Object.entries(files)) {
    const created = await create(join(root, path), text);
    if (created) written.push(path);
    io.stdout.write(created ? `Wrote ${path}\n` : `Kept ${path}, which exists already\n`);
  }
  const steps = [
    written.includes(COMMUNITY_PATH) && others.length === 0 && `Add the sibling projects to ${COMMUNITY_PATH}.`,
    ...(keepsWorkflow ? [] : [publication.todo, ...aboutTools]),
    keepsWorkflow &&
      !(await exists(join(root, FORKS_PATH))) &&
      `For today’s workflows, which also report on forks, delete ${WORKFLOW_PATH} and run init again.`,
    written.length > 0 && 'See that each dependent would catch a break: dbuild-validator doctor',
    written.length > 0 &&
      'Merge the files into the default branch, and require the statuses "dbuild-validator" and "dbuild-validator (companions)".',
  ];
  for (const step of steps.filter(Boolean)) io.stdout.write(`- ${step}\n`);
  return 0;
}
