/** Which build a module belongs to, where several say that they publish it. */
import { repoParams } from '../github/client.js';
import { type DeclaredModule, UNKNOWN } from '../systems/declared.js';
import type { Build } from './builds.js';

export interface Claim {
  readonly build: Build;
  readonly module: DeclaredModule;
}

/** The module's own name, without its group, scope, path, major version or Scala suffix. */
export function shortNameOf(id: string): string {
  return id
    .replace(/_(\*|sbt)$|[/.]v\d+$/, '')
    .replace(/^.*[:/]/, '')
    .toLowerCase();
}

function namesItself({ repo, origins }: Build): boolean {
  const place = (address: string): string =>
    `${address
      .toLowerCase()
      .replace(/:/g, '/')
      .replace(/\.git\b|#.*/, '')}/`;
  return origins.some((address) => place(address).includes(`/${repo.toLowerCase()}/`));
}

export class Claims {
  private readonly byId = new Map<string, Claim[]>();
  private readonly byShortName = new Map<string, Claim[]>();
  private readonly unfinished: Claim[] = [];
  private readonly holders = new Map<string, readonly Claim[]>();

  /** `given`: the builds that the user has put in the community. */
  constructor(
    builds: readonly Build[],
    private readonly given: ReadonlySet<Build>,
  ) {
    for (const build of builds) {
      for (const module of new Map(build.modules.map((one) => [one.id, one])).values()) {
        const name = shortNameOf(module.id);
        this.byShortName.set(name, [...(this.byShortName.get(name) ?? []), { build, module }]);
        if (module.id.startsWith(`${UNKNOWN}:`)) continue;
        if (module.id.endsWith(UNKNOWN) && !module.withheld) this.unfinished.push({ build, module });
        this.byId.set(module.id, [...(this.byId.get(module.id) ?? []), { build, module }]);
      }
    }
  }

  /** Each test keeps those that pass it, unless none does. More than one may be left. */
  holdersOf(id: string): readonly Claim[] {
    const tests: ((claim: Claim) => boolean)[] = [
      ({ module }) => !module.withheld,
      ({ build }) => this.given.has(build),
      ({ module }) => !module.doubt && !module.spare,
      ({ build }) => namesItself(build),
      ({ build }) => repoParams(build.repo).repo.toLowerCase() === shortNameOf(id),
    ];
    const holders =
      this.holders.get(id) ??
      tests.reduce((left, test) => (left.some(test) ? left.filter(test) : left), this.byId.get(id) ?? []);
    this.holders.set(id, holders);
    return holders;
  }

  /** The modules that the validator would find published twice, each with the other build. */
  rivalsOf(build: Build): Claim[] {
    const isSure = ({ withheld, doubt, spare }: DeclaredModule): boolean => !withheld && !doubt && !spare;
    return build.modules
      .filter(isSure)
      .flatMap(({ id }) => this.byId.get(id) ?? [])
      .filter((claim) => claim.build !== build && isSure(claim.module));
  }

  /** The modules whose names are known only as far as they agree with this one. */
  beginningsOf(id: string): Claim[] {
    return this.unfinished.filter(({ module }) => id.startsWith(module.id.slice(0, -UNKNOWN.length)));
  }

  namesakesOf(id: string): readonly Claim[] {
    return this.byShortName.get(shortNameOf(id)) ?? [];
  }
}
