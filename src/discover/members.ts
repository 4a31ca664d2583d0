/** Follows dependents of dependents, and keeps out those with which no run could pass. */
import { LIMITS } from '../community/keys.js';
import { reachable } from '../support/reachable.js';
import { type Build, isMain } from './builds.js';
import { Claims } from './claims.js';
import { type Edge, edgesOf, evidenceOf, isSure, isUsable } from './edges.js';

export interface LeftOut {
  readonly edge: Edge;
  readonly why: string;
}

export interface Family {
  /** The given ones, then the others by their distance. */
  readonly members: readonly Build[];
  /** Among the members. */
  readonly edges: readonly Edge[];
  readonly leftOut: readonly LeftOut[];
}

export interface Start {
  /** The builds of this repository. */
  readonly own: readonly Build[];
  /** Those that are members in any case. */
  readonly given: readonly Build[];
  /** Whether the community file may not name the repository. */
  isSecret(repo: string): boolean;
}

/** The validator opens a cycle only at a need for development. */
const isHard = ({ evidence }: Edge): boolean => evidence.some((one) => isSure(one) && !one.need.dev);

export function familyOf(builds: readonly Build[], { own, given, isSecret }: Start): Family {
  const claims = new Claims(builds, new Set([...own, ...given]));
  const outgoing = new Map(builds.map((build) => [build, edgesOf(build, claims)]));
  const all = [...outgoing.values()].flat();
  const dependents = (build: Build): Edge[] => all.filter(({ to }) => to === build);
  const downstream = reachable(own, (build) => dependents(build).flatMap((edge) => (isUsable(edge) ? edge.from : [])));
  const members = new Set([...given, ...own]);

  const refusal = (edge: Edge): string | undefined => {
    const { from } = edge;
    if (isSecret(from.repo)) return 'it is private, and this repository is public';
    if (!isUsable(edge)) return evidenceOf(edge).obstacle;
    if (from.folder && builds.some((one) => one.repo === from.repo && one.system === from.system && isMain(one))) {
      return 'that folder is no part of its repository’s build; to have it built, list it with extra.directory';
    }
    const rival = claims.rivalsOf(from).find(({ build, module: { id } }) => {
      const hasLost = !claims.holdersOf(id).some((holder) => holder.build === from);
      const isWanted = (): boolean => [...downstream].some(({ needs }) => needs.some((need) => need.id === id));
      const holds = claims.holdersOf(id).some((holder) => holder.build === build);
      return (
        members.has(build) || (hasLost && holds && ((downstream.has(build) && !isSecret(build.repo)) || isWanted()))
      );
    });
    if (rival) return `${rival.build.repo} also publishes ${rival.module.id}; one of them needs extra.exclude`;
    const upstream = (build: Build): Build[] =>
      (outgoing.get(build) ?? []).flatMap((one) =>
        isHard(one) && (members.has(one.to) || one.to === from) ? one.to : [],
      );
    if (reachable(upstream(from), upstream).has(from)) {
      return 'it would close a cycle; deps.ignore on one of the projects opens that';
    }
    return members.size >= LIMITS.projects ? `a community has at most ${LIMITS.projects} projects` : undefined;
  };

  const refused = new Map<Build, LeftOut>();
  const followed = new Set(own);
  for (const build of followed) {
    for (const edge of dependents(build)) {
      const why = members.has(edge.from) ? undefined : refusal(edge);
      if (why) refused.set(edge.from, refused.get(edge.from) ?? { edge, why });
      else if (isUsable(edge)) for (const set of [members, followed]) set.add(edge.from);
    }
  }
  // A further build of this repository is listed for its dependents' sake.
  for (const build of own) {
    const isNeeded = dependents(build).some((edge) => members.has(edge.from) && isUsable(edge));
    if (!given.includes(build) && !isNeeded) members.delete(build);
  }
  const edges = [...members].flatMap((build) => outgoing.get(build) ?? []).filter(({ to }) => members.has(to));
  doubtCycles(edges);
  return { members: [...members], edges, leftOut: [...refused.values()].filter(({ edge }) => !members.has(edge.from)) };
}

/** In a cycle, the validator may keep a release at such an edge. */
function doubtCycles(edges: readonly Edge[]): void {
  const upstream = new Map<Build, Build[]>();
  for (const { from, to } of edges.filter(isUsable)) upstream.set(from, [...(upstream.get(from) ?? []), to]);
  for (const edge of edges.filter((one) => !isHard(one))) {
    if (!reachable([edge.to], (build) => upstream.get(build) ?? []).has(edge.from)) continue;
    edge.evidence = edge.evidence.map((one) => (isSure(one) ? { ...one, doubt: 'the two need each other' } : one));
  }
}
