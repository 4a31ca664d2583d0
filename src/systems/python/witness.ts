/** Shows what the tests really ran on: in which environment, and with which copy of this run's packages. */
import { copyFile, mkdir, readdir, writeFile } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { isInside, removeTree, unlessMissing } from '../../support/files.js';
import { pluginPath } from '../../support/package.js';
import { BuildFailure } from '../failure.js';
import type { ResolvedModule } from '../system.js';
import { plainText } from './failures.js';
import { installedIn, installedPath, NOBODYS, sitePackagesOf, WITNESS } from './installed.js';
import { readText } from './project-files.js';
import { idOf } from './requirement.js';
import type { Installation } from './rewire.js';
import type { Wheel } from './wheel.js';

/** Where tox, nox, Hatch, Poetry and people make environments: these folders, and those up to three levels below. */
const IN_CHECKOUT = ['.tox', '.nox', '.venv', 'venv', '.hatch'];
const IN_HOME = ['.local/share/hatch/env/virtual', '.cache/pypoetry/virtualenvs', '.local/share/virtualenvs'];

const REMEDY = 'Run the tests themselves in extra.test-tasks, or set extra.runner.';

/** The outermost modules of a wheel, which for a namespace package lie below its top folder. */
export function modulesOf({ contents }: Pick<Wheel, 'contents'>): string[] {
  const paths = [...contents.keys()].flatMap((path) => installedPath(path) ?? []).filter((path) => !NOBODYS.test(path));
  const names = paths.flatMap((path) => /^([\w/]+?)(?:\/__init__)?(?:\.py|(?:\.[\w-]+)?\.so)$/.exec(path)?.[1] ?? []);
  const all = new Set(names);
  const isInner = (name: string): boolean => name.includes('/') && (all.has(dirname(name)) || isInner(dirname(name)));
  return [...all].filter((name) => !isInner(name)).map((name) => name.replaceAll('/', '.'));
}

async function environmentsBelow(dir: string, depth = 3): Promise<string[]> {
  const entries = (await unlessMissing(readdir(dir, { withFileTypes: true }))) ?? [];
  if (entries.some(({ name }) => name === 'pyvenv.cfg')) return [dir];
  // tox builds the package and provisions itself in hidden environments.
  const folders = depth > 0 ? entries.filter((entry) => entry.isDirectory() && !entry.name.startsWith('.')) : [];
  return (await Promise.all(folders.map(({ name }) => environmentsBelow(join(dir, name), depth - 1)))).flat();
}

function unproven(summary: string): BuildFailure {
  return new BuildFailure({ phase: 'rewire', summary });
}

export class Witness {
  private readonly watched: ReadonlyMap<string, readonly string[]>;
  private readonly imports: { module: string; file: string }[] = [];
  private sitePackages = '';

  constructor(private readonly installation: Installation) {
    const siblings = [...installation.wanted.replacements].filter(([, { from }]) => from);
    this.watched = new Map(siblings.map(([name, { wheel }]) => [name, modulesOf(wheel)]));
  }

  /** Puts our two modules into the environment, and gives the empty folder to which they write. */
  async place(only?: readonly string[]): Promise<string> {
    const { tool, dir } = this.installation.environment;
    const folder = await tool.freshFolder('witness');
    if (only) await writeFile(join(folder, 'only.json'), JSON.stringify(only));
    const sitePackages = await sitePackagesOf(tool.context.scratchDir, dir);
    if (!sitePackages) throw unproven('The environment for the tests has been removed.');
    this.sitePackages = sitePackages;
    const fresh = async (name: string): Promise<string> => {
      await removeTree(join(sitePackages, name));
      return join(sitePackages, name);
    };
    for (const name of ['dbuild_witness.py', 'dbuild_pytest.py'])
      await copyFile(pluginPath('python', name), await fresh(name));
    await writeFile(await fresh('dbuild_witness.txt'), [folder, ...[...this.watched.values()].flat()].join('\n'));
    await writeFile(await fresh('dbuild_witness.pth'), 'import dbuild_witness\n');
    const info = await fresh(`${WITNESS.replace('-', '_')}-0.dist-info`);
    await mkdir(info);
    await writeFile(join(info, 'METADATA'), `Metadata-Version: 2.1\nName: ${WITNESS}\nVersion: 0\n`);
    await writeFile(join(info, 'RECORD'), '');
    await writeFile(join(info, 'entry_points.txt'), '[pytest11]\ndbuild_pytest = dbuild_pytest\n');
    return folder;
  }

  /** Takes in what a task's processes noted, and says whether any ran in the environment, and imported a sibling. */
  async hear(folder: string): Promise<'nothing' | 'processes' | 'imports'> {
    const text = await readText(this.installation.environment.tool.context.scratchDir, join(folder, 'imports'));
    for (const [, module = '', file = ''] of (text ?? '').matchAll(/^(\S+) (.+)$/gm))
      this.imports.push({ module, file });
    if (text === undefined) return 'nothing';
    return text === '' ? 'processes' : 'imports';
  }

  /** The packages of our environment, and of each that the tests made. `elsewhere`: a task that never used ours. */
  async resolved(elsewhere: string | undefined): Promise<ResolvedModule[]> {
    const { installation } = this;
    const { home, context } = installation.environment.tool;
    const { checkoutDir, projectDir, scratchDir } = context;
    const ours = await installation.resolved();
    const used = [...this.watched.keys()].filter((name) => ours.some(({ id }) => id === idOf(name)));
    for (const name of used) this.checkImports(name);
    const places = [
      ...IN_CHECKOUT.map((name) => [checkoutDir, join(projectDir, name)]),
      ...IN_HOME.map((name) => [scratchDir, join(home, name)]),
    ];
    const others: ResolvedModule[] = [];
    for (const [root = '', place = ''] of places) {
      for (const venv of await environmentsBelow(place)) {
        const modules = await installation.resolved(await installedIn(root, venv));
        const stale = modules.find(
          ({ id, files }) => files.length === 0 && ours.some((one) => one.id === id && one.files.length > 0),
        );
        if (stale)
          throw unproven(
            `The tests ran on ${stale.id} ${stale.version} in ${relative(root, venv)}, an environment of their own. ${REMEDY}`,
          );
        others.push(...modules);
      }
    }
    if (elsewhere && used.length > 0 && others.length === 0) {
      throw unproven(`"${elsewhere}" did not use the Python that has this run's ${used.join(', ')}. ${REMEDY}`);
    }
    return [...ours, ...others];
  }

  /** A copy in the checkout or on `PYTHONPATH` comes before the installed one. */
  private checkImports(name: string): void {
    const imports = this.imports.filter(({ module }) => this.watched.get(name)?.includes(module));
    const { checkoutDir } = this.installation.environment.tool.context;
    const strays = imports.filter(({ file }) => !isInside(this.sitePackages, file));
    // Beside the real package, a test may import a fake from a temporary folder.
    const first = strays.find(({ file }) => strays.length === imports.length || isInside(checkoutDir, file));
    if (!first) return;
    const file = plainText(this.installation.environment.tool.context, first.file);
    throw unproven(
      `The tests import ${first.module} from ${file}, and not from this run's ${name}. Remove that copy in extra.commands.`,
    );
  }
}
