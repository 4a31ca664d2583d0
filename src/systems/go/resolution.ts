/** Rewires a checkout, and lists what it then compiles. */
import { basename, join, relative } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { isInside } from '../../support/files.js';
import { digestOf, hashFile } from '../../support/hash.js';
import { listed } from '../../support/words.js';
import { Edits } from '../edits.js';
import { BuildFailure } from '../failure.js';
import type { ResolvedModule, Upstream } from '../system.js';
import { isOlderMajor } from '../versions.js';
import { ownPaths } from './extraction.js';
import { git, type Module, type Repository } from './modules.js';
import { type Package, packagesOf } from './packages.js';
import { idOf, pathOf } from './paths.js';
import { type Replacement, rewire, unpack } from './rewire.js';
import type { Go } from './toolchain.js';
import { STAMP, treeOf } from './tree.js';

/** What `go mod tidy` writes for a module that exists only through a `replace` line, and what people write. */
const PLACEHOLDER = /^v\d+\.0\.0-00010101000000-0{12}$|^v0\.0\.0$/;

/** Our own `replace` lines would hide that no user can download such a requirement. */
function refusePlaceholders({ selected, work }: Repository, tree: readonly ResolvedModule[]): void {
  const files = [...selected.map(({ file }) => file), work?.file];
  const known = files.flatMap((file) => [...(file?.Require ?? []), ...(file?.Replace ?? []).map(({ Old }) => Old)]);
  for (const { id, declared = '', files: ours } of tree) {
    if (ours.length === 0 || !PLACEHOLDER.test(declared) || known.some(({ Path }) => idOf(Path) === id)) continue;
    const problem = `A dependency requires ${pathOf(id)} ${declared}, which only its own replace line provides`;
    throw new BuildFailure({
      phase: 'compile',
      summary: `${problem}. Its users do not get that line.`,
      resolved: tree,
    });
  }
}

export class Resolution {
  private replacements: readonly Replacement[] = [];
  private vendored: readonly string[] = [];
  private packages = new Map<Module, readonly Package[]>();
  private tree: readonly ResolvedModule[] = [];

  constructor(
    private readonly go: Go,
    private readonly repository: Repository,
    private readonly edits: Edits,
  ) {}

  /** Go fails a command whose pattern matches nothing, as in a module that only pins tools. */
  get modulesWithCode(): Module[] {
    return this.repository.selected.filter((module) => this.packages.get(module)?.length !== 0);
  }

  get notes(): string[] {
    const { selected, aside } = this.repository;
    const direct = selected.flatMap(({ file }) => file.Require?.filter(({ Indirect }) => !Indirect) ?? []);
    const unused = this.replacements
      .map(({ path }) => path)
      .filter((path) => direct.some(({ Path }) => Path === path) && !this.tree.some(({ id }) => id === idOf(path)));
    const folders = [...aside.keys()].map(({ folder }) => folder);
    return [
      unused.length > 0 && `No package that was compiled imports ${listed(unused)}. Build tags go in extra.options.`,
      this.vendored.length > 0 && 'The folder vendor was made again, without any edits of your own.',
      folders.length > 0 &&
        `The modules in ${listed(folders)} were not built. To have them, name them in extra.projects.`,
    ].filter((note) => note !== false);
  }

  async resolve(upstream: Upstream): Promise<readonly ResolvedModule[]> {
    const own = ownPaths(this.repository);
    const usable = upstream.filter(
      ({ id, levels }) => id.startsWith('go/') && levels.includes(0) && !own.has(pathOf(id)),
    );
    const all = await unpack(this.go.context, usable);
    const tree = await this.replace(all);
    refusePlaceholders(this.repository, tree);
    const staysReleased = ({ path, version }: Replacement): boolean => {
      const uses = tree.filter(({ id }) => id === idOf(path));
      return uses.length > 0 && uses.every(({ onlyFor, declared = '' }) => onlyFor && isOlderMajor(declared, version));
    };
    return all.some(staysReleased) ? this.replace(all.filter((one) => !staysReleased(one))) : tree;
  }

  /** Lists, and takes in what this run's modules newly require. One module's update can outdate another that is built on it. */
  async update(): Promise<readonly ResolvedModule[]> {
    if (this.replacements.length === 0) return this.list();
    for (let passes = this.repository.selected.length; passes > 1; passes--) {
      const before = await this.requirements();
      const tree = await this.list(true);
      if (isDeepStrictEqual(before, await this.requirements())) return tree;
    }
    return this.list(true);
  }

  async list(mayUpdate = false): Promise<readonly ResolvedModule[]> {
    const trees: ResolvedModule[] = [];
    const own = ownPaths(this.repository);
    for (const module of this.repository.selected) {
      const packages = await packagesOf(this.go, module, [...own], mayUpdate && !module.inWorkspace);
      this.packages.set(module, packages);
      trees.push(...(await treeOf(packages, own, this.replacements)));
    }
    this.tree = trees;
    return trees;
  }

  /** Go's build cache overlooks what C and assembly code includes from other folders, so a header names all sources. */
  async stampForeignCode(): Promise<void> {
    const { checkoutDir, scratchDir } = this.go.context;
    const packages = [...this.packages.values()].flat().filter(({ CgoFiles, SFiles }) => CgoFiles ?? SFiles);
    const dirs = packages
      .flatMap(({ Dir }) => Dir ?? [])
      .filter((dir) => isInside(checkoutDir, dir) || isInside(scratchDir, dir));
    if (dirs.length === 0) return;
    const upstream = this.replacements.map(({ dir }) => basename(dir));
    const stamp = `// ${digestOf([await git(this.go, 'rev-parse', 'HEAD^{tree}'), this.go.extra, upstream])}\n`;
    for (const dir of new Set(dirs)) {
      await (isInside(scratchDir, dir) ? new Edits(scratchDir) : this.edits).write(join(dir, STAMP), stamp);
    }
  }

  private async replace(replacements: readonly Replacement[]): Promise<readonly ResolvedModule[]> {
    const { go, repository, edits } = this;
    await edits.undo();
    for (const dir of this.vendored) {
      const vendor = `:(literal)${relative(go.context.checkoutDir, join(dir, 'vendor'))}`;
      for (const command of [['clean', '-fdx'], ['checkout']]) await git(go, ...command, '--quiet', '--', vendor);
    }
    this.replacements = replacements;
    this.vendored = replacements.length > 0 ? await rewire(go, repository, edits, replacements) : [];
    return this.update();
  }

  private requirements(): Promise<string[]> {
    return Promise.all(this.repository.selected.map(({ dir }) => hashFile(join(dir, 'go.mod'))));
  }
}
