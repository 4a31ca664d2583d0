/** What the scheduler checks around one build, with the whole community in view. */
import type { Rewired } from '../../result/result.js';
import { dbuildNameOf, familyOf, hasScalaSuffix } from '../../systems/modules.js';
import type { Need } from '../../systems/system.js';
import type { BuildOutcome, Failure, Supply } from '../executor.js';
import type { Graph, Node } from '../graph/graph.js';
import { canSee, ignores, labelOf } from '../graph/producers.js';
import { staysReleased } from '../local/proof.js';
import { givenModules } from '../supplies.js';
import type { ProjectState } from './state.js';

export const rewireFailure = (summary: string): Failure => ({ phase: 'rewire', summary });

/**
 * The upstream modules in a build's resolved tree. The executor has proven them, unless it failed at that.
 * `makers` are in the order of `upstream`.
 */
export function rewiredBy(
  outcome: BuildOutcome,
  { project, variant }: Node,
  upstream: readonly Supply[],
  makers: readonly Node[],
): Rewired[] {
  if (outcome.kind === 'failed' && outcome.failure.phase === 'rewire') return [];
  const given = givenModules(upstream);
  const rewired = new Map<string, Rewired>();
  for (const found of outcome.resolved) {
    const { id, level, version, declared } = found;
    const supplied = given.get(id);
    if (!supplied?.handed.levels.includes(level) || rewired.has(id) || staysReleased(found, supplied.module.version))
      continue;
    const from = makers[upstream.indexOf(supplied.supply)]?.project.name ?? '';
    if (from === project.name) continue;
    const asked = variant.needs.find((need) => need.id === id)?.declared ?? declared ?? null;
    rewired.set(id, {
      module: id,
      declared: asked,
      used: version,
      from,
      ...(found.byExperiment && { proof: 'experiment' }),
    });
  }
  return [...rewired.values()];
}

/** Why a module that the community claims cannot be handed over. */
export function unmetNeed({ project }: Node, [need]: readonly Need[], { producers }: Graph): Failure {
  const { id = '', level = 0 } = need ?? {};
  const family = producers.visible(project, { id: familyOf(id), level });
  const maker = family[0] ? labelOf(family[0].project) : 'its project';
  const others = [...new Set(family.map(({ product }) => product.id))];
  if (others.includes(id)) return rewireFailure(`It needs ${id}, which ${maker} declares but did not publish.`);
  return rewireFailure(
    `It needs ${id}, but ${maker} builds only ${others.join(', ')}. ` +
      `Add that Scala version to ${maker}, set "scala:", or allow the release with deps.ignore.`,
  );
}

/** `check-missing`: every Scala library must come from the community. */
export function missingDependency({ project, variant }: Node, { producers }: Graph): Failure | undefined {
  const missing = variant.needs.filter(
    (need) =>
      project.checkMissing[need.level] &&
      hasScalaSuffix(need.id) &&
      !ignores(project, need) &&
      !producers
        .named(familyOf(need.id))
        .some((other) => other.project === project || canSee(project, need.level, other.project)),
  );
  if (missing.length === 0) return undefined;
  const ids = [...new Set(missing.map(({ id }) => id))].join(', ');
  return rewireFailure(`No project of the build provides ${ids}. Add one, or set check-missing: false.`);
}

/** What a project whose build does not load would publish is unknown, so its name has to do. */
export function suspects(
  { project, variant }: Node,
  { producers }: Graph,
  unloaded: readonly ProjectState[],
): string[] {
  return unloaded.flatMap(({ project: other, blockedBy }) => {
    const names = [labelOf(other), other.meta.repo?.split('/')[1]].flatMap((name) => name?.toLowerCase() ?? []);
    const wanted = variant.needs.some((need) => {
      const name = dbuildNameOf(need.id)
        .replace(/^.*[#/]/, '')
        .toLowerCase();
      const alike = names.some((own) => name === own || name.startsWith(`${own}-`));
      return alike && canSee(project, need.level, other) && !ignores(project, need) && !producers.named(need.id).length;
    });
    const stated = project.meta.needs?.includes(other.name);
    return !wanted && !stated ? [] : blockedBy.length > 0 ? blockedBy : [other.name];
  });
}
