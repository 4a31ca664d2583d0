/** Which runner tests a project. */
import { join } from 'node:path';
import { definitionFailure } from './failures.js';
import type { Member } from './member.js';
import { skimText } from './project-files.js';
import type { Workspace } from './workspace.js';

export interface Task {
  /** It is there for a file that may be only a helper, such as `testing.py`. */
  readonly mayBeEmpty?: boolean;
  readonly title: string;
  readonly cwd: string;
  /** `python` stands for that of the tests' environment. */
  readonly command: readonly [string, ...string[]];
  /** Goes before the names of its tests. */
  readonly prefix: string;
}

const RUNNERS = ['pytest', 'unittest', 'tox'];

export function configuredRunner({ extra: { runner } }: Workspace): string | undefined {
  if (runner === undefined || RUNNERS.includes(runner)) return runner;
  throw definitionFailure(
    `extra.runner: "${runner}" is none of ${RUNNERS.join(', ')}. For any other, use extra.test-tasks.`,
  );
}

export async function textsOf({ context }: Workspace, { dir }: Member, names: readonly string[]): Promise<string[]> {
  return Promise.all(names.map((name) => skimText(context.checkoutDir, join(dir, name))));
}

/** All that may configure tox, or nothing if none of it does. */
export async function toxSettings(workspace: Workspace): Promise<string> {
  const { root } = workspace;
  const [ini = '', toml = '', setup = '', pyproject = ''] = await textsOf(workspace, root, [
    'tox.ini',
    'tox.toml',
    'setup.cfg',
    'pyproject.toml',
  ]);
  const parts = [
    /^\[testenv/m.test(ini) && ini,
    toml,
    /^\[tox:tox\]/m.test(setup) && setup,
    root.pyproject.tool?.tox && pyproject,
  ];
  return parts.filter(Boolean).join('\n');
}

/** A project with a lockfile has an environment of its own for its tests, and tox only for other Pythons. */
export async function usesTox(workspace: Workspace): Promise<boolean> {
  const { extra, lock } = workspace;
  const runner = configuredRunner(workspace);
  if (extra['test-tasks'] || extra['run-tests'] === false) return false;
  if (runner || extra['tox-env']) return (runner ?? 'tox') === 'tox';
  return !lock && !extra.projects && !extra.exclude && (await toxSettings(workspace)) !== '';
}
