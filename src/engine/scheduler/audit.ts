/** Once all is built: finds the releases that stood in for a sibling. It does not rest on the rewiring being right. */
import { dependentsOf } from '../../support/dependents.js';
import { familyOf } from '../../systems/modules.js';
import type { Need, ResolvedModule } from '../../systems/system.js';
import type { Graph, Node } from '../graph/graph.js';
import { ignores, labelOf } from '../graph/producers.js';
import { staysReleased } from '../local/proof.js';
import { givenModules, unsupplied } from '../supplies.js';
import { rewireFailure, unmetNeed } from './checks.js';
import { type Former, isNamesake, Owners } from './owners.js';
import type { Attempt, ProjectState } from './state.js';

type Release = Need & Partial<Pick<ResolvedModule, 'version' | 'origins' | 'onlyFor'>>;

/** `against`: the sibling whose code a fault has kept out. */
type Finding = { readonly note: string } | { readonly fault: string; readonly against: ProjectState };

/** What a build tool's plugins bring along is not. */
function isItsOwnChoice(need: Need, { variant }: Node): boolean {
  return need.level === 0 || variant.needs.some(({ id, level }) => id === need.id && level === need.level);
}

/** What a build took from outside the run, or could not find there. */
function fromOutside({ node, outcome, details }: Attempt): Release[] {
  if (!outcome || (outcome.kind === 'failed' && outcome.failure.phase === 'rewire' && !outcome.failure.cause))
    return [];
  const wanted: Release[] = [...outcome.resolved, ...((outcome.kind === 'failed' && outcome.failure.needs) || [])];
  const given = givenModules(details?.upstream ?? []);
  const isOurs = ({ id, version = '', onlyFor }: Release): boolean =>
    given.has(id) && !staysReleased({ version, onlyFor }, given.get(id)?.module.version ?? '');
  return wanted.filter((need) => !isOurs(need) && (need.onlyFor !== undefined || isItsOwnChoice(need, node)));
}

export function affectedAmong(states: readonly ProjectState[], graph: Graph, changed: readonly string[]): Set<string> {
  if (changed.length === 0) return new Set(states.map(({ project }) => project.name));
  const projects = states.map(({ project, extraction, dependsOn }) => {
    const edges = extraction?.kind === 'extracted' ? graph.edgesOf(graph.nodeOf(project)) : [];
    return [project.name, { dependsOn: [...dependsOn, ...edges.map(({ to }) => to.project.name)] }] as const;
  });
  return new Set([...changed, ...dependentsOf(changed, projects)]);
}

function findingOn(release: Release, attempt: Attempt, owners: Owners, exempt: readonly string[]): Finding | undefined {
  const { id, version = '', onlyFor } = release;
  const { project, released, deferred } = attempt.node;
  const owner = owners.of(project, release);
  const declared = attempt.node.variant.needs.some((need) => need.id === id);
  if (!owner || (!declared && isNamesake(owner, release.origins))) return undefined;
  const against = owner.state;
  // A script may name sources that it does not fetch, and its experiment tells.
  if (attempt.node.variant.opaque && owners.isBuiltOn(attempt.node, against.project)) return undefined;
  const name = labelOf(against.project);
  const uses = `Uses the release of ${id}`;
  if (released.includes(id) || deferred?.includes(id)) {
    return deferred ? undefined : { note: `${uses}, through another library, since ${name} is built on this project.` };
  }
  if (ignores(project, release)) return { note: `${uses}, as deps.ignore says.` };
  if (exempt.includes(id) || exempt.includes(familyOf(id))) return undefined;
  if (owner.kind === 'unselected') return { note: `${uses}, since that subproject of ${name} is not selected.` };
  if (owner.kind !== 'built' && owner.kind !== 'withdrawn' && owners.isBuiltOn(against, project)) {
    return { note: `${uses}, since ${name} is built on this project.` };
  }
  const rebuilt = against.attempts.flatMap(({ node }) => node.artifacts?.modules ?? []);
  const versions = rebuilt.filter((module) => owner.kind !== 'built' || module.id === id).map((one) => one.version);
  if (versions.some((fresh) => staysReleased({ version, onlyFor }, fresh))) {
    return { note: `The development tool ${onlyFor} keeps the release ${id} ${version}, an older major version.` };
  }
  if (!isItsOwnChoice(release, attempt.node)) return undefined;
  const allow = `To allow the release, name ${id} in this project's deps.ignore.`;
  switch (owner.kind) {
    case 'built': {
      const builtOnIt = attempt.outcome?.kind === 'passed' && attempt.goal !== 'resolve';
      return builtOnIt ? { fault: `It was built on the release of ${id}, not on ${name}'s.`, against } : undefined;
    }
    case 'withdrawn':
      return { fault: `It needs ${id}, which ${name} no longer publishes.`, against };
    case 'withheld':
      return { fault: `It needs ${id}, which ${name} does not hand on: ${owner.reason}. ${allow}`, against };
    case 'origin':
      return {
        fault: `It uses the release ${id} ${version} from ${name}'s repository, which this run did not build. ${allow}`,
        against,
      };
  }
}

/** A project that was only resolved may ask an affected sibling for a Scala version that it does not build. */
function unmetByAffected(
  { node, outcome }: Attempt,
  graph: Graph,
  affected: ReadonlySet<string>,
  states: readonly ProjectState[],
): Finding[] {
  return unsupplied(outcome?.resolved ?? [], [], graph.claims(node)).flatMap((need) => {
    if (graph.edgeFor(node.project, need, false)) return [];
    const makers = graph.producers.visible(node.project, { ...need, id: familyOf(need.id) });
    const maker = makers.find(({ project }) => affected.has(project.name));
    const against = maker && states.find(({ project }) => project === maker.project);
    return against ? [{ fault: unmetNeed(node, [need], graph).summary, against }] : [];
  });
}

/** A project's `needs` that its resolved tree does not bear out. */
function missingEdge(
  { project, attempts, dependsOn }: ProjectState,
  states: readonly ProjectState[],
): ProjectState | undefined {
  const [first] = attempts;
  // Until it has been built, a step may still fetch the sibling.
  const built = first?.outcome?.artifacts;
  const proven = attempts.flatMap(({ rewired }) => rewired.map(({ from }) => from));
  // An experiment that fails has said so itself.
  const found = first?.node.variant.opaque ? dependsOn : new Set(proven);
  const missing = (built && project.meta.needs?.filter((name) => !found.has(name))) || [];
  return missing.length > 0 ? states.find((other) => missing.includes(other.project.name)) : undefined;
}

/** It was built on a module that the sibling's next release will lack. */
function droppedFor({ attempts }: ProjectState, owners: Owners, states: readonly ProjectState[]): Finding[] {
  return attempts
    .flatMap(({ rewired }) => rewired)
    .flatMap(({ module, from }) => {
      const against = owners.drops(from, module) && states.find(({ project }) => project.name === from);
      if (!against) return [];
      const remedy = "If it is released another way, name its subproject in that project's extra.projects.";
      return [
        {
          fault: `It needs ${module}, which ${labelOf(against.project)} no longer publishes from its root. ${remedy}`,
          against,
        },
      ];
    });
}

export function audit(
  states: readonly ProjectState[],
  graph: Graph,
  { before, changed }: { before: readonly Former[]; changed: readonly string[] },
): void {
  const affected = affectedAmong(states, graph, changed);
  const owners = new Owners(states, before, affected);
  for (const state of states) {
    const findings = [...state.attempts, ...(state.spared ? [state.spared] : [])].flatMap((attempt) => {
      const { exempt } = graph.claims(attempt.node);
      const found = fromOutside(attempt).flatMap((release) => findingOn(release, attempt, owners, exempt) ?? []);
      return attempt === state.spared ? found.filter((finding) => 'fault' in finding) : found;
    });
    if (state.spared && state.attempts.length === 0)
      findings.push(...unmetByAffected(state.spared, graph, affected, states));
    findings.push(...droppedFor(state, owners, states));
    const against = missingEdge(state, states);
    if (against) {
      const name = labelOf(against.project);
      const remedy = `Check what ${name} publishes, or take it out of "needs".`;
      findings.push({ fault: `It must be built on ${name}, but resolves to none of its modules. ${remedy}`, against });
    }
    for (const finding of findings) {
      if ('note' in finding) state.notes.push(finding.note);
      else {
        state.fault ??= rewireFailure(finding.fault);
        state.dependsOn.add(finding.against.project.name);
      }
    }
  }
}
