/** tox says what to install, makes the environment and runs the tests. Only the installing is taken from it. */
import { join } from 'node:path';
import * as z from 'zod';
import { isInside } from '../../support/files.js';
import { BuildFailure } from '../failure.js';
import { Environment } from './environment.js';
import { definitionFailure, stepFailure, toolFailure } from './failures.js';
import { sitePackagesOf } from './installed.js';
import { skimText } from './project-files.js';
import { requirementsIn } from './pyproject.js';
import { type Task, toxSettings } from './runner.js';
import { admits } from './specifiers.js';
import type { Asked } from './test-needs.js';
import type { Output, Tool } from './tool.js';
import type { Workspace } from './workspace.js';

export interface ToxRun {
  readonly environment: Environment;
  readonly asked: Asked;
  readonly task: Task;
  /** On tests that are not run. */
  readonly notes: readonly string[];
}

/** It has `--skip-env-install` and `config --format json`. */
const TOX = 'tox>=4.50,<5';
const TOX_RUNS_ON = '>=3.10';
const PROVISIONING_NEEDED = /provisioning explicitly disabled/;

const texts = z.array(z.string()).catch([]);
const SETTINGS = z.object({
  ...{ deps: texts, constraints: texts, extras: texts, dependency_groups: texts, commands: texts },
  env_dir: z.string().catch(''),
  change_dir: z.string().catch(''),
});
type Settings = z.infer<typeof SETTINGS>;

const isAside = (factor: string): boolean =>
  /^(lint\w*|docs?|typ(e|es|ing)|mypy|pyright|style|flake8|pylint|ruff|black|isort|format|min\w*|old\w*|low\w*|\w*(main|master|dev|nightly|pre))$/.test(
    factor,
  );

/** The last environment that is named for this Python, which in a matrix has the newest libraries. */
export function chooseEnvironment(names: readonly string[], minor: string): string {
  const usual = `py${minor.replace('.', '')}`;
  const own = [usual, `py${minor}`, minor];
  const factorsOf = (name: string): string[] => name.split('-');
  const usable = names.filter((name) => !factorsOf(name).some(isAside));
  const named = usable.filter((name) => factorsOf(name).some((factor) => own.includes(factor)));
  const plain = named.find((name) => own.includes(name));
  const general = usable.find((name) => /^(py3?|tests?|unit|pytest)$/.test(name));
  // A matrix that ends before this Python still says which libraries the tests need.
  const borrowed = usable.findLast((name) => /^py3\.?\d+-/.test(name))?.replace(/^[^-]+/, usual);
  return plain ?? named.at(-1) ?? general ?? borrowed ?? usual;
}

/** The other environments for this Python that run other commands: suites, rather than other versions of a library. */
export function unrunEnvironments(
  listed: Record<string, Pick<Settings, 'commands'> & Partial<Settings>>,
  chosen: string,
  minor: string,
  wasListed = true,
): string[] {
  const workOf = (name: string): string =>
    [listed[name]?.change_dir, ...(listed[name]?.commands ?? [])].join('\n').replaceAll(name, '');
  const pythonOf = (name: string): string | undefined =>
    name
      .split('-')
      .find((factor) => /^(pypy|py\d|\d\.)/.test(factor))
      ?.replace(/^py|\./g, '');
  const others = Object.keys(listed).filter((name) => name !== chosen && !name.split('-').some(isAside));
  const pythons = others.flatMap((name) => pythonOf(name) ?? []).filter((python) => /^\d+$/.test(python));
  // In a matrix that ends before this Python, the last one's suites stand for it.
  const own = wasListed ? minor.replace('.', '') : pythons.at(-1);
  return others.filter(
    (name) => (pythonOf(name) ?? own) === own && listed[name]?.commands.length && workOf(name) !== workOf(chosen),
  );
}

class Tox {
  private readonly workDir: string;

  constructor(private readonly home: Environment) {
    this.workDir = join(home.tool.context.scratchDir, 'tox');
  }

  install(lines: readonly string[]): Promise<void> {
    return this.home.fill({ requirements: requirementsIn([TOX, ...lines], "tox's requires"), wheels: new Map() });
  }

  command(action: string, ...args: string[]): [string, ...string[]] {
    const { python } = this.home.tool;
    const provision = join(this.home.dir, 'provision.json');
    const flags = [
      '--workdir',
      this.workDir,
      '--colored',
      'no',
      '--discover',
      python.path,
      '--no-provision',
      provision,
    ];
    return [this.home.python, '-m', 'tox', action, ...flags, ...args];
  }

  /** The plugins that the project's tox asks for are installed when it first says so. */
  async run(title: string, [program, ...args]: Task['command'], mayProvision = true): Promise<Output> {
    const { tool, workspace, dir } = this.home;
    const cwd = workspace.root.dir;
    const output = await tool.run(program, args, { cwd, env: tool.activated(dir), capture: args[2] === 'config' });
    if (output.exitCode === 0) return output;
    if (!mayProvision || !output.lines.some((line) => PROVISIONING_NEEDED.test(line))) {
      throw new BuildFailure(stepFailure(tool.context, 'compile', title, cwd, output));
    }
    const written = await skimText(tool.context.scratchDir, join(dir, 'provision.json'));
    await this.install(z.object({ requires: texts }).parse(JSON.parse(written || '{}')).requires);
    return this.run(title, [program, ...args], false);
  }

  /** Of the environments that tox runs by default, or of the named one. */
  async settings(name?: string): Promise<Record<string, Settings>> {
    const args = [...(name ? ['-e', name] : []), '--format', 'json', '-k', ...Object.keys(SETTINGS.shape)];
    const { stdout } = await this.run("Reading tox's settings", this.command('config', ...args));
    const json = /^\{$.*^\}$/ms.exec(stdout)?.[0] ?? '{"env":{}}';
    return z.object({ env: z.record(z.string(), SETTINGS) }).parse(JSON.parse(json)).env;
  }
}

/** `undefined`: tox was not asked for, and has no environment that runs tests on this Python. */
export async function prepareTox(tool: Tool, workspace: Workspace): Promise<ToxRun | undefined> {
  const { extra, root } = workspace;
  const { scratchDir } = tool.context;
  if (!admits(TOX_RUNS_ON, tool.python.version)) {
    throw toolFailure(
      `tox needs Python ${TOX_RUNS_ON} here, not ${tool.python.version}. Set extra.python, or extra.runner: pytest.`,
    );
  }
  const tox = new Tox(await Environment.create(tool, workspace, 'tox-itself', 1));
  await tox.install((await toxSettings(workspace)).includes('uv-venv') ? ['tox-uv'] : []);
  const workDir = await tool.freshFolder('tox');
  const listed = await tox.settings(extra['tox-env']);
  const name = extra['tox-env'] ?? chooseEnvironment(Object.keys(listed), tool.python.markers.python_version ?? '');
  const settings = listed[name] ?? (await tox.settings(name))[name];
  if (!settings?.commands.length) {
    if (!extra.runner && !extra['tox-env']) return undefined;
    throw definitionFailure(
      `tox has no commands for "${name}". Name one environment that runs tests in extra.tox-env.`,
    );
  }
  const dir = isInside(workDir, settings.env_dir) ? settings.env_dir : join(workDir, 'tests');
  // Every command runs, so that an old failure hides no new one. The first failure still gives the status.
  const overrides = [`testenv:${name}`, `env.${name}`, `tool.tox.env.${name}`].flatMap((section) =>
    ['ignore_errors=true', 'recreate=false', `env_dir=${dir}`].flatMap((setting) => ['-x', `${section}.${setting}`]),
  );
  const run = ['-e', name, '--skip-env-install', '--skip-missing-interpreters', 'false', ...overrides];
  await tox.run(`Making tox's environment ${name}`, tox.command('run', ...run, '--notest'));
  if (!(await sitePackagesOf(scratchDir, dir))) {
    throw definitionFailure(
      `tox did not make its environment "${name}". Name another in extra.tox-env, or set extra.runner.`,
    );
  }
  const lines = [...settings.deps, ...settings.constraints.map((file) => (file.startsWith('-') ? file : `-c ${file}`))];
  const unrun = unrunEnvironments(
    { ...listed, [name]: settings },
    name,
    tool.python.markers.python_version ?? '',
    name in listed,
  );
  return {
    notes:
      unrun.length > 0
        ? [`tox ran ${name}, and not ${unrun.join(', ')}, with other commands. extra.tox-env chooses.`]
        : [],
    environment: new Environment(tool, workspace, dir, 0),
    asked: { groups: settings.dependency_groups, extras: settings.extras, lines },
    task: { title: `tox -e ${name}`, cwd: root.dir, prefix: '', command: tox.command('run', ...run) },
  };
}
