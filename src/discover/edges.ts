/** Who needs whom, and whether the validator is sure to find it so. */
import { repoParams } from '../github/client.js';
import { listed } from '../support/words.js';
import { BESIDE_THE_PROJECT, type DeclaredNeed, UNKNOWN } from '../systems/declared.js';
import { withoutMajor } from '../systems/go/paths.js';
import type { Build } from './builds.js';
import { type Claim, type Claims, shortNameOf } from './claims.js';

/** One line of a manifest that leads to another build. */
export interface Evidence {
  readonly need: DeclaredNeed;
  /** Why the validator may not find the edge. */
  readonly doubt?: string;
  /** Why the validator would fail the dependent in every run. */
  readonly obstacle?: string;
}

export interface Edge {
  readonly from: Build;
  readonly to: Build;
  evidence: readonly Evidence[];
}

export const isSure = ({ doubt, obstacle }: Evidence): boolean => !doubt && !obstacle;
export const isUsable = ({ evidence }: Edge): boolean => evidence.some(({ obstacle }) => !obstacle);

/** The strongest. */
export function evidenceOf({ evidence }: Edge): Evidence {
  return evidence.find(isSure) ?? evidence.find(({ obstacle }) => !obstacle) ?? (evidence[0] as Evidence);
}

function weigh(need: DeclaredNeed, { build, module }: Claim): Evidence {
  if (module.withheld) return { need, obstacle: `${build.repo} does not hand that on, since ${module.withheld}` };
  const [wanted] = need.scala ?? [];
  if (wanted && module.scala && !module.scala.includes(wanted)) {
    return { need, obstacle: `it is on Scala ${wanted}, and ${build.repo} builds that for ${listed(module.scala)}` };
  }
  const isAside = BESIDE_THE_PROJECT.test(need.file);
  return { need, doubt: need.doubt ?? module.doubt ?? (isAside ? 'only an example or a fixture needs it' : undefined) };
}

/** A module that nobody claims under exactly that id may still be this one. */
function nearMiss(need: DeclaredNeed, claim: Claim): Evidence | undefined {
  const { build, module } = claim;
  const { id } = need;
  if (id.startsWith('go/') && withoutMajor(id) === withoutMajor(module.id)) {
    return { need, obstacle: `the default branch of ${build.repo} is another major version, ${module.id}` };
  }
  if (!id.includes(':') || !module.id.includes(':') || id.endsWith('_sbt') !== module.id.endsWith('_sbt')) return;
  const [asked = '', given = ''] = [id, module.id].map((one) => one.split(':')[0] ?? '');
  const { owner, repo } = repoParams(build.repo.toLowerCase());
  const letters = (text: string): string => text.toLowerCase().replace(/[^a-z\d]/g, '');
  const isLikely = shortNameOf(id).startsWith(repo) || letters(asked).includes(letters(owner));
  const isUnknown = asked === UNKNOWN || given === UNKNOWN;
  if (module.withheld || (isUnknown ? !isLikely : asked !== given)) return undefined;
  const doubt = isUnknown ? 'only the name matches, since the group is set elsewhere' : 'the Scala suffixes differ';
  return { ...weigh(need, claim), doubt };
}

export function edgesOf(from: Build, claims: Claims): Edge[] {
  const edges = new Map<Build, Evidence[]>();
  const add = (to: Build, evidence: Evidence | undefined): void => {
    if (!evidence || to.repo === from.repo) return;
    const known = edges.get(to) ?? [];
    edges.set(to, known);
    known.push(evidence);
  };
  for (const need of from.needs) {
    const holders = claims.holdersOf(need.id);
    const rivals = holders.length > 1 && `${listed(holders.map(({ build }) => build.repo))} each publish it`;
    for (const claim of holders) add(claim.build, { ...weigh(need, claim), ...(rivals && { doubt: rivals }) });
    if (holders.length > 0) continue;
    for (const claim of claims.namesakesOf(need.id)) add(claim.build, nearMiss(need, claim));
    for (const claim of claims.beginningsOf(need.id)) add(claim.build, weigh(need, claim));
  }
  return [...edges].map(([to, evidence]) => ({ from, to, evidence }));
}
