/** A virtual environment that uv fills. */
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { splitWords } from '../script.js';
import { installFailure } from './failures.js';
import { readText } from './project-files.js';
import { formatRequirement, parseRequirement, type Requirement } from './requirement.js';
import { type ResolverInput, resolverProject } from './resolver-input.js';
import type { Tool } from './tool.js';
import type { Workspace } from './workspace.js';

export interface Order extends ResolverInput {
  /** Kept wherever they fit. */
  readonly preferred?: ReadonlyMap<string, string>;
  /** Requirements without a name. */
  readonly addresses?: readonly string[];
  readonly options?: readonly string[];
  /** The wheels of this run by name, which must stay out of the shared downloads. */
  readonly wheels: ReadonlyMap<string, string>;
}

export class Environment {
  /** By name, what was installed, as a line of requirements. */
  private readonly installed = new Map<string, string>();

  /** `level` is 0 for the tests' environment, and 1 for a tool's. */
  constructor(
    readonly tool: Tool,
    readonly workspace: Workspace,
    readonly dir: string,
    readonly level: number,
  ) {}

  static async create(tool: Tool, workspace: Workspace, name: string, level: number): Promise<Environment> {
    const environment = new Environment(tool, workspace, await tool.freshFolder(name), level);
    const args = ['venv', '--quiet', '--no-project', '--no-config', '--python', tool.python.path, environment.dir];
    await environment.uv(args, tool.context.scratchDir, 'shared');
    return environment;
  }

  get python(): string {
    return join(this.dir, 'bin', 'python');
  }

  /** Resolves the order, and makes the environment hold just that. */
  async fill(order: Order): Promise<void> {
    const { tool, workspace, installed } = this;
    const options = [...new Set(order.options), ...(workspace.extra.options ?? []).flatMap(splitWords)];
    const pins = await this.resolve(order, options);
    const wanted = new Map(pins.map((pin) => [pin.name, formatRequirement(pin)]));
    const isOurs = ({ name, url }: Requirement): boolean => order.wheels.has(name) && url !== undefined;
    // A wheel of this run can change while its path does not.
    const stale = [...installed].filter(([name, line]) => wanted.get(name) !== line || line.includes(' @ file:'));
    const here = ['--no-config', '--python', this.python];
    const { scratchDir } = tool.context;
    if (stale.length > 0)
      await this.uv(['pip', 'uninstall', ...here, ...stale.map(([name]) => name)], scratchDir, 'private');
    for (const [name] of stale) installed.delete(name);

    const releases = pins.filter((pin) => !isOurs(pin) && !installed.has(pin.name));
    if (releases.length > 0) {
      const dir = await this.project({ requirements: releases });
      const sources = options.filter((option) => !/^--(requirement|constraint)=/.test(option));
      await this.uv(
        ['pip', 'install', '--python', this.python, '--no-deps', '-r', 'pyproject.toml', ...sources],
        dir,
        'shared',
      );
    }
    const wheels = pins.filter(isOurs).flatMap(({ name }) => order.wheels.get(name) ?? []);
    if (wheels.length > 0) {
      await this.uv(
        ['pip', 'install', ...here, '--no-deps', '--no-index', '--reinstall', ...wheels],
        scratchDir,
        'private',
      );
    }
    for (const [name, line] of wanted) installed.set(name, line);
  }

  private async resolve(order: Order, options: readonly string[]): Promise<Requirement[]> {
    const { preferred = [], addresses = [] } = order;
    if (order.requirements.length + addresses.length === 0) return [];
    const dir = await this.project(order);
    const lists = options.flatMap((option) => /^--requirement=(.*)/.exec(option)?.[1] ?? []);
    // uv prefers the versions that its output file already holds.
    await writeFile(join(dir, 'pins.txt'), [...preferred].map(([name, version]) => `${name}==${version}\n`).join(''));
    await writeFile(join(dir, 'unnamed.txt'), addresses.join('\n'));
    const inputs = ['pyproject.toml', ...(addresses.length > 0 ? ['unnamed.txt'] : []), ...lists];
    const flags = ['--quiet', '--no-header', '--no-annotate', '--python', this.python, '--output-file', 'pins.txt'];
    const rest = options.filter((option) => !option.startsWith('--requirement='));
    await this.uv(['pip', 'compile', ...inputs, ...flags, ...rest], dir, 'shared');
    const pins = (await readText(this.tool.context.scratchDir, join(dir, 'pins.txt'))) ?? '';
    return pins.split('\n').flatMap((line) => parseRequirement(line) ?? []);
  }

  private async project(input: ResolverInput): Promise<string> {
    const dir = await this.tool.freshFolder('resolver');
    await writeFile(join(dir, 'pyproject.toml'), resolverProject(this.workspace, input));
    return dir;
  }

  private async uv(args: readonly string[], cwd: string, cache: 'shared' | 'private'): Promise<void> {
    const output = await this.tool.uv(args, cwd, cache);
    const title = this.level === 0 ? 'The install' : 'The install of its build tools';
    if (output.exitCode !== 0) throw installFailure(this.tool.context, title, this.level, output);
  }
}
