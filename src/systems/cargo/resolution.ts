/** Rewires a checkout until Cargo resolves to this run's crates. */
import { join } from 'node:path';
import semver from 'semver';
import { listed } from '../../support/words.js';
import { BuildFailure } from '../failure.js';
import { Edits } from '../npm/edits.js';
import type { BuildRequest, ResolvedModule } from '../system.js';
import { isOlderMajor } from '../versions.js';
import { requestsOf } from './extraction.js';
import { askCargo } from './failures.js';
import { dependenciesIn } from './manifest.js';
import { dropTestDependencies, dropVendoring, patchedToThemselves, redirect, unlock } from './rewire.js';
import { type Copy, type Crate, manifestOf, patchKeyOf, readCrate, type StandIn, supply } from './supply.js';
import { resolvingFlags, rootsOf } from './tasks.js';
import { tableOf } from './toml.js';
import { moduleOf, refuseLostFeatures, type Used, usedIn } from './tree.js';
import { lineOf, lowestOf, versionsAfter, versionsFor } from './versions.js';
import type { Workspace } from './workspace.js';

const MOST_ROUNDS = 5;

/** Each member counts with its highest requirement, since it may keep an older major version beside it. */
function firstStandIn(workspace: Workspace, crate: Crate): StandIn {
  const requests = requestsOf(workspace)
    .filter(({ dependency: { name, source } }) => name === crate.name && source && !source.startsWith('git+'))
    .sort((a, b) => semver.compare(lowestOf(a.dependency.req), lowestOf(b.dependency.req)));
  const highest = [...new Map(requests.map(({ by, dependency }) => [by, dependency.req])).values()];
  const sources = requests.map(({ dependency }) => patchKeyOf(dependency.source ?? ''));
  return { crate, versions: versionsFor(crate, highest), sources: [...new Set(['crates-io', ...sources])] };
}

function featuresOf(crate: Crate): Set<string> {
  const manifest = manifestOf(crate);
  const optional = dependenciesIn(manifest).filter(({ fields }) => fields.optional);
  const features = tableOf(manifest.features);
  const hidden = Object.values(features).flat();
  const implicit = optional.map(({ key }) => key).filter((key) => !hidden.includes(`dep:${key}`));
  return new Set([...Object.keys(features), ...implicit]);
}

function nextStandIn(standIn: StandIn, used: readonly Used[]): StandIn {
  const { crate, versions, sources } = standIn;
  const uses = used.filter(({ name, own }) => name === crate.name && !own);
  const releases = uses.filter(({ copy, source }) => !copy && source);
  const next = versionsAfter(
    crate,
    versions,
    uses.filter(({ copy }) => copy),
    releases,
  );
  const replaced = releases.filter(({ version }) => next.includes(version));
  if (replaced.length === 0) return standIn;
  const more = [...new Set([...sources, ...replaced.map(({ source }) => patchKeyOf(source ?? ''))])];
  const users = used.filter(({ uses: ids }) => replaced.some(({ id }) => ids.includes(id)));
  refuseLostFeatures(users, crate.name, featuresOf(crate));
  return next.join() === versions.join() && more.length === sources.length
    ? standIn
    : { crate, versions: next, sources: more };
}

export class Resolution {
  readonly edits: Edits;
  private standIns: readonly StandIn[] = [];
  private copies: readonly Copy[] = [];
  private used: readonly Used[] = [];
  private unvendored = false;
  private host?: string;

  constructor(private readonly workspace: Workspace) {
    this.edits = new Edits(workspace.cargo.context.checkoutDir);
  }

  get notes(): string[] {
    const asked = requestsOf(this.workspace).map(({ dependency }) => dependency.name);
    const notes = this.standIns.flatMap(({ crate: { name, version } }) => {
      const uses = this.used.filter((one) => one.name === name && !one.own);
      const replaced = uses.filter(({ copy }) => copy).map((one) => lineOf(one.version));
      const kept = uses.filter((one) => this.staysBeside(one)).map((one) => one.version);
      const standsFor = `This run's ${name} ${version} replaces ${name} ${listed(replaced)}.x`;
      if (kept.length > 0) return `${standsFor}. The release ${listed(kept)}, an older major version, stays beside it.`;
      if (replaced.some((line) => line !== lineOf(version)))
        return `${standsFor}, which would not take it as an update.`;
      const unused = uses.length === 0 && asked.includes(name) && !this.used.some((one) => one.name === name);
      return unused
        ? `${name} is behind a feature or a platform that was not built. Features go in extra.options.`
        : [];
    });
    return this.unvendored
      ? [...notes, 'The vendored crates lack what is now needed, so the registry was used.']
      : notes;
  }

  async resolve({ upstream, deferred = [] }: BuildRequest): Promise<readonly ResolvedModule[]> {
    const { workspace, edits } = this;
    await edits.undo();
    await edits.remember(join(workspace.root, 'Cargo.lock'));
    const kept = await patchedToThemselves(workspace);
    const usable = upstream.filter(({ id, levels }) => id.startsWith('crates/') && levels.includes(0));
    const crates = await Promise.all(usable.map((module) => readCrate(workspace.cargo.context.upstreamDir, module)));
    let standIns = crates.filter(({ name }) => !kept.includes(name)).map((crate) => firstStandIn(workspace, crate));
    for (let round = 1; ; round++) {
      await this.rewire(standIns, deferred);
      const next = standIns.map((standIn) => nextStandIn(standIn, this.used));
      // A release that is still there fails the proof.
      if (round === MOST_ROUNDS || next.every((standIn, at) => standIn === standIns[at])) return this.modules();
      standIns = next;
    }
  }

  async list(): Promise<readonly ResolvedModule[]> {
    await this.read();
    return this.modules();
  }

  private async rewire(standIns: readonly StandIn[], deferred: readonly string[]): Promise<void> {
    const { workspace, edits } = this;
    await edits.undo();
    [this.standIns, this.unvendored] = [standIns, false];
    this.copies = await supply(workspace.cargo, standIns);
    if (standIns.length > 0) await redirect(workspace, edits, standIns);
    const attempt = (): Promise<void> => unlock(workspace, standIns).then(() => this.read());
    await attempt().catch(async (error) => {
      if (!(error instanceof BuildFailure) || error.details.cause) throw error;
      const names = deferred.map((id) => id.slice('crates/'.length));
      const dropped = names.length > 0 && (await dropTestDependencies(workspace, edits, names));
      this.unvendored = standIns.length > 0 && (await dropVendoring(workspace, edits));
      if (!dropped && !this.unvendored) throw error;
      await attempt();
    });
  }

  private async read(): Promise<void> {
    const { workspace } = this;
    const { cargo } = workspace;
    const ask = (...args: string[]): Promise<string> =>
      askCargo(cargo, { args, cwd: cargo.context.projectDir }, 'compile', 'Resolving its dependencies');
    this.host ??= /^host: (.*)/m.exec(await ask('-vV'))?.[1] ?? '';
    const used: Used[] = [];
    for (const flags of resolvingFlags(workspace, this.host)) {
      const metadata = JSON.parse(await ask('metadata', '--format-version=1', ...flags));
      used.push(...usedIn(metadata, workspace, rootsOf(workspace), this.copies));
    }
    this.used = [...new Map(used.map((one) => [`${one.id} ${one.onlyFor}`, one])).values()];
  }

  /** Cargo lets major versions live side by side, and no release of this run's crate would replace that one. */
  private staysBeside({ name, version, copy, onlyFor }: Used): boolean {
    const { crate, versions = [] } = this.standIns.find((standIn) => standIn.crate.name === name) ?? {};
    if (!crate || copy || onlyFor || versions.map(lineOf).includes(lineOf(version))) return false;
    return isOlderMajor(version, crate.version) && this.used.some((other) => other.copy?.crate === crate);
  }

  private modules(): Promise<ResolvedModule[]> {
    return Promise.all(this.used.filter((one) => !one.own && !this.staysBeside(one)).map(moduleOf));
  }
}
