/** The checks that need the whole community in view. Each closes a way to pass on a release unnoticed. */
import type { DbuildProject } from '../../dbuild/model.js';
import type { Rewired } from '../../result/result.js';
import { dbuildNameOf, familyOf, hasScalaSuffix } from '../../systems/modules.js';
import type { Extraction, Need } from '../../systems/system.js';
import type { BuildOutcome, Failure, Supply } from '../executor.js';
import type { Graph, Node } from '../graph/graph.js';
import { canSee, ignores, labelOf } from '../graph/producers.js';
import { givenModules } from '../supplies.js';
import type { Attempt, ProjectState } from './state.js';

const rewireFailure = (summary: string): Failure => ({ phase: 'rewire', summary });

/** The upstream modules in a build's resolved tree. The executor has proven them, unless it failed at that. */
export function rewiredBy(outcome: BuildOutcome, { variant }: Node, supplies: ReadonlyMap<Node, Supply>): Rewired[] {
  if (outcome.kind === 'failed' && outcome.failure.phase === 'rewire') return [];
  const given = givenModules([...supplies.values()]);
  const makers = new Map([...supplies].map(([node, supply]) => [supply, node.project.name]));
  const rewired = new Map<string, Rewired>();
  for (const { id, level, version, declared } of outcome.resolved) {
    const supplied = given.get(id);
    if (!supplied?.levels.includes(level) || rewired.has(id)) continue;
    const asked = variant.needs.find((need) => need.id === id)?.declared ?? declared ?? null;
    rewired.set(id, { module: id, declared: asked, used: version, from: makers.get(supplied.supply) ?? '' });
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
    return !wanted ? [] : blockedBy.length > 0 ? blockedBy : [other.name];
  });
}

/** Projects by the ids of some of their modules. */
class Owners extends Map<string, DbuildProject[]> {
  note(project: DbuildProject, modules: readonly { readonly id: string }[]): void {
    for (const { id } of modules) this.set(id, [...(this.get(id) ?? []), project]);
  }

  seenBy(consumer: DbuildProject, { id, level }: Need): DbuildProject | undefined {
    return this.get(id)?.find((owner) => owner.name !== consumer.name && canSee(consumer, level, owner));
  }
}

function productsOf({ variants }: Extraction): Extraction['unselected'] {
  return variants.flatMap(({ produces }) => produces);
}

/** What a build took from outside the run, or could not find there. */
function fromOutside({ node, outcome, rewired }: Attempt): Need[] {
  if (!outcome || (outcome.kind === 'failed' && outcome.failure.phase === 'rewire' && !outcome.failure.cause))
    return [];
  const wanted = [...outcome.resolved, ...((outcome.kind === 'failed' && outcome.failure.needs) || [])];
  const ours = new Set(rewired.map(({ module }) => module));
  return wanted.filter(
    (need) =>
      !ours.has(need.id) &&
      (need.level === 0 || node.variant.needs.some(({ id, level }) => id === need.id && level === need.level)),
  );
}

/** A changed project as it is without the change. */
export interface Former {
  readonly project: DbuildProject;
  readonly extraction: Extraction;
}

/** Once all is built: faults and notes for the releases that were used in the place of a sibling. */
export function audit(states: readonly ProjectState[], graph: Graph, before: readonly Former[]): void {
  const [built, leftOut, withdrawn] = [new Owners(), new Owners(), new Owners()];
  for (const { project, extraction, attempts } of states) {
    if (extraction?.kind !== 'extracted') continue;
    built.note(project, [
      ...productsOf(extraction.extraction),
      ...attempts.flatMap(({ node }) => node.artifacts?.modules ?? []),
    ]);
    leftOut.note(project, extraction.extraction.unselected);
    const former = before.find((other) => other.project.name === project.name);
    if (former) withdrawn.note(project, productsOf(former.extraction));
  }
  for (const state of states) {
    const { project, notes } = state;
    for (const attempt of state.attempts) {
      const exempt = graph.claims(attempt.node).exempt;
      for (const need of fromOutside(attempt)) {
        const { id } = need;
        const [maker, former, partial] = [built, withdrawn, leftOut].map((owners) => owners.seenBy(project, need));
        if (maker && attempt.node.released.includes(id)) {
          notes.push(
            `Uses the release of ${id}, through another library, since ${labelOf(maker)} is built on this project.`,
          );
        } else if (ignores(project, need) || exempt.includes(id)) {
          if (maker) notes.push(`Uses the release of ${id}, as deps.ignore says.`);
        } else if (maker) {
          if (attempt.outcome?.kind === 'passed')
            state.fault ??= rewireFailure(`It was built on the release of ${id}, not on ${labelOf(maker)}'s.`);
        } else if (former)
          state.fault ??= rewireFailure(`It needs ${id}, which ${labelOf(former)} no longer publishes.`);
        else if (partial)
          notes.push(`Uses the release of ${id}, since that subproject of ${labelOf(partial)} is not selected.`);
      }
    }
  }
}
