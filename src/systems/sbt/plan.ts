/** The steps that build one variant. The session performs them, and `dbuild-build` repeats them. */
import { BuildFailure } from '../failure.js';
import type { BuildRequest, SessionContext, Upstream } from '../system.js';
import { rebuiltVersion } from '../versions.js';
import type { Dialect } from './dialect.js';
import type { SbtConfig } from './keys.js';
import type { Setup, Step, Subproject, TestStep, Versions } from './protocol.js';
import type { ToolAsk } from './resolved.js';
import { binaryVersion, idUnder, NO_SWITCH, type Switch, switchTo } from './scala-versions.js';
import { namesIn, publishes, subprojectsReached, withDependencies } from './selection.js';
import { testStepsOf } from './test-tasks.js';
import { chosenScala, wiringOf } from './upstream.js';
import { DEFAULT_VARIANT, type Described, extractionOf, type Recipe, recipesOf } from './variants.js';

export interface Plan {
  readonly members: readonly Subproject[];
  /** The upstream modules that the subprojects get. */
  readonly rewired: Upstream;
  /** Rewires, and runs `commands`. */
  readonly open: readonly Step[];
  readonly resolve: Step;
  readonly publish: Step;
  readonly tests: readonly TestStep[];
  readonly postCommands: readonly Step[];
  readonly notes: readonly string[];
}

export interface Loaded extends Described {
  readonly context: SessionContext;
  readonly config: SbtConfig;
  readonly dialect: Dialect;
}

/** A bare `++ 2.13.16` among the commands changes what the project publishes. */
export const SWITCH_COMMAND = /^\s*\+\+\s*(?:-v\s+)?[^\s;]+(?:\s+-v)?\s*$/;

export function scalaSetup(all: readonly Subproject[], { versions }: Switch): Setup {
  const root = all.find((one) => one.root && versions.has(one.name));
  return {
    build: { scala: root ? versions.get(root.name) : [...versions.values()][0] },
    subprojects: Object.fromEntries([...versions].map(([name, scala]) => [name, { scala }])),
  };
}

async function switchFor({ context, all }: Loaded, { scala, members }: Recipe, upstream: Upstream): Promise<Switch> {
  const chosen = await chosenScala(context, upstream);
  // Scala 3 uses the 2.13 library too, but a project that knows no Scala 2 cannot use its compiler.
  const knowsScala2 = members.some(({ crossBuilds }) => crossBuilds.some((build) => build.scala.startsWith('2.')));
  const other = scala ?? context.project.meta.scala;
  if (chosen && knowsScala2 && (other === undefined || binaryVersion(other) !== '3'))
    return switchTo(all, members, chosen, true);
  return other === undefined ? NO_SWITCH : switchTo(all, members, other, scala === undefined);
}

function versionsOf(loaded: Loaded, request: BuildRequest, scala: Switch, kept: readonly ToolAsk[]): Setup {
  const { all, selected, spare } = loaded;
  const allowed = [...selected, ...spare];
  // Subprojects that share a version go on sharing it.
  const rebuilt = (declared: string): string => {
    const ids = allowed.filter(({ version }) => version === declared).map(({ crossBuilds }) => crossBuilds[0].id);
    return rebuiltVersion(declared, request.version, ids);
  };
  const of = (one: Subproject): Versions => ({
    // A subproject that is left out publishes nothing, so poms must go on naming its release.
    version: allowed.includes(one) ? rebuilt(one.version) : one.version,
    declared: one.version,
    snapshot: one.snapshot && !request.forDeploy,
    scala: scala.versions.get(one.name),
    keep: kept.filter(({ subproject }) => subproject === one.name).map(({ id }) => id),
  });
  const root = all.find((one) => one.root);
  return {
    build: { ...scalaSetup(all, scala).build, version: root && rebuilt(root.version) },
    subprojects: Object.fromEntries(all.map((one) => [one.name, of(one)])),
  };
}

/** The subprojects to publish. Whether one declines may depend on the Scala version or on a command. */
function candidatesOf(loaded: Loaded, recipe: Recipe, members: readonly Subproject[], askAgain: boolean): string[] {
  if (recipe.name === DEFAULT_VARIANT)
    return namesIn(members.filter((one) => publishes(askAgain ? { ...one, withheld: undefined } : one)));
  const variant = extractionOf(loaded, false).variants.find(({ name }) => name === recipe.name);
  return variant?.produces.map(({ subproject }) => subproject) ?? namesIn(recipe.published);
}

function noteOn(some: readonly Subproject[], words: string): string[] {
  return some.length > 0 ? [`${words}: ${namesIn(some).join(', ')}.`] : [];
}

export async function planOf(loaded: Loaded, request: BuildRequest, kept: readonly ToolAsk[] = []): Promise<Plan> {
  const { context, config, all } = loaded;
  const { upstream, deferred = [], forDeploy } = request;
  const recipe = recipesOf(loaded, false).find(({ name }) => name === request.variant);
  if (!recipe) throw new BuildFailure({ phase: 'rewire', summary: `It has no build for ${request.variant}.` });
  const scala = await switchFor(loaded, recipe, upstream);
  const able = recipe.members.filter(({ name }) => !scala.leftOut.includes(name));
  // Without the deferred modules, only what is published can be expected to compile.
  const members = deferred.length > 0 ? withDependencies(able, recipe.published) : able;
  const missed = recipe.members.filter((one) => !able.includes(one) && !(one.empty && one.aggregates.length > 0));

  const idOf = (one: Subproject): string => idUnder(one, scala.versions.get(one.name));
  const ownIds = new Set(recipe.members.map(idOf));
  const rewired = upstream.filter(({ id, levels }) => !ownIds.has(id) && levels.includes(0));
  const wiring = { ...(await wiringOf(context, rewired, 0)), deferred };
  const replaced = all.flatMap((one) => {
    const [name, id] = [one.name, idOf(one)];
    const version = wiring.versions[id];
    return version === undefined ? [] : [[name, { id, version }] as const];
  });
  const setup = {
    ...versionsOf(loaded, request, scala, kept),
    wiring,
    replaced: Object.fromEntries(replaced),
    forDeploy,
  };
  const inPlace = (name: string): boolean => !replaced.some(([other]) => other === name);
  const involved = subprojectsReached(all, members, ({ dependsOn }) => dependsOn.filter(inPlace));
  const rewireAgain: Step = { step: 'configure', setup, fresh: false };
  const askAgain = scala.versions.size + config.commands.length > 0;
  const isDefault = recipe.name === DEFAULT_VARIANT;
  const unreleased = recipe.published.filter(({ uploaded }) => loaded.fromRoot && !uploaded);
  return {
    members,
    rewired,
    open: [
      { step: 'configure', setup, fresh: true },
      ...config.commands.flatMap((command): Step[] => [{ step: 'command', command }, rewireAgain]),
    ],
    resolve: { step: 'resolve', subprojects: namesIn(involved), rewired: Object.keys(wiring.versions) },
    publish: {
      step: 'publish',
      compile: namesIn(members),
      publish: candidatesOf(loaded, recipe, members, askAgain),
      askAgain,
      forDeploy,
      output: context.outputDir,
    },
    tests: testStepsOf(loaded, members, isDefault && missed.length === 0),
    postCommands: config.postCommands.map((command) => ({ step: 'command', command })),
    notes: [
      ...noteOn(isDefault ? missed : [], 'Left out, since they do not list the chosen Scala version'),
      ...noteOn(unreleased, 'Handed on, although sbt publish at the root does not publish them'),
    ],
  };
}
