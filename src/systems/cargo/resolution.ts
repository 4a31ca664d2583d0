/** Rewires a checkout until Cargo resolves to this run's crates. */
import { join } from 'node:path';
import { Edits } from '../edits.js';
import { BuildFailure } from '../failure.js';
import type { BuildRequest, ResolvedModule } from '../system.js';
import { askCargo, idOf } from './failures.js';
import { dropTestDependencies, dropVendoring, patchedToThemselves, redirect, unlock } from './rewire.js';
import { firstStandIn, nextStandIn, noteOn, releasesBeside, requirementsIn } from './stand-ins.js';
import { type Copy, readCrate, type StandIn, supply } from './supply.js';
import { moduleOf, readTree, type Used } from './tree.js';
import type { Workspace } from './workspace.js';

const MOST_ROUNDS = 4;

export class Resolution {
  readonly edits: Edits;
  private readonly lockfile: string;
  private standIns: readonly StandIn[] = [];
  private copies: readonly Copy[] = [];
  private used: readonly Used[] = [];
  private selfPatched: readonly string[] = [];
  /** What the rewiring had to set aside. */
  private liberties: string[] = [];
  private host?: string;

  constructor(private readonly workspace: Workspace) {
    this.edits = new Edits(workspace.cargo.context.checkoutDir);
    this.lockfile = join(workspace.root, 'Cargo.lock');
  }

  get notes(): string[] {
    return [...this.standIns.flatMap((standIn) => noteOn(standIn, this.used, this.workspace) ?? []), ...this.liberties];
  }

  async resolve({ upstream, deferred = [] }: BuildRequest): Promise<readonly ResolvedModule[]> {
    const { workspace, edits } = this;
    await edits.undo();
    await edits.remember(this.lockfile);
    this.selfPatched = await patchedToThemselves(workspace);
    const usable = upstream.filter(({ id, levels }) => id.startsWith('crates/') && levels.includes(0));
    const crates = await Promise.all(usable.map((module) => readCrate(workspace.cargo.context.upstreamDir, module)));
    const first = crates
      .filter(({ name }) => !this.selfPatched.includes(name))
      .map((one) => firstStandIn(workspace, one));
    let left = await this.settle(first, deferred, true);
    if (left && edits.originals.get(this.lockfile)) left = await this.settle(first, deferred, false);
    if (!left) return this.modules();
    throw new BuildFailure({
      phase: 'rewire',
      needs: this.used.filter(({ own }) => !own).map(({ name, dev }) => ({ id: idOf(name), level: 0, dev })),
      summary: `Cargo takes a release of ${left}, since what this run's ${left} needs conflicts with another requirement.`,
      excerpt: requirementsIn(first, this.used).join('\n'),
    });
  }

  async list(): Promise<readonly ResolvedModule[]> {
    await this.read();
    return this.modules();
  }

  /** Gives the name of a crate whose release will not go. */
  private async settle(
    first: readonly StandIn[],
    deferred: readonly string[],
    locked: boolean,
  ): Promise<string | undefined> {
    for (let [round, standIns] = [1, first]; ; round++) {
      await this.rewire(standIns, deferred, locked);
      const next = standIns.map((standIn) => nextStandIn(standIn, this.used));
      const left = next.find(Boolean)?.crate.name;
      if (!left || round === MOST_ROUNDS) return left;
      standIns = standIns.map((standIn, at) => next[at] ?? standIn);
    }
  }

  private async rewire(standIns: readonly StandIn[], deferred: readonly string[], locked: boolean): Promise<void> {
    const { workspace, edits } = this;
    await edits.undo();
    if (!locked) await edits.remove(this.lockfile);
    this.liberties = locked
      ? []
      : ["Cargo.lock holds versions that this run's crates cannot take, so it was made anew."];
    this.standIns = standIns;
    this.copies = await supply(workspace.cargo, standIns);
    if (standIns.length > 0) await redirect(workspace, edits, standIns);
    const attempt = (): Promise<void> => unlock(workspace, standIns).then(() => this.read());
    await attempt().catch(async (error) => {
      if (!(error instanceof BuildFailure) || error.details.cause) throw error;
      const names = deferred.map((id) => id.slice('crates/'.length));
      const dropped = names.length > 0 && (await dropTestDependencies(workspace, edits, names));
      const unvendored = standIns.length > 0 && (await dropVendoring(workspace, edits));
      if (!dropped && !unvendored) throw error;
      if (unvendored) this.liberties.push('The vendored crates lack what is now needed, so the registry was used.');
      await attempt();
    });
  }

  private async read(): Promise<void> {
    const { cargo, root } = this.workspace;
    this.host ??= /^host: (.*)/m.exec(await askCargo(cargo, { args: ['-vV'], cwd: root }, 'compile', 'cargo -vV'))?.[1];
    this.used = await readTree(this.workspace, this.host ?? '', this.copies);
  }

  /** Where the project patches in its own crate, whether that takes effect is its own business. */
  private modules(): Promise<ResolvedModule[]> {
    const beside = this.standIns.flatMap((standIn) => releasesBeside(standIn, this.used));
    const outside = this.used.filter((one) => !one.own && !this.selfPatched.includes(one.name));
    return Promise.all(outside.filter((one) => !beside.includes(one)).map(moduleOf));
  }
}
