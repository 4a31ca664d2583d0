/** The steps that build one variant. The session performs them, and `dbuild-build` repeats them. */
import { BuildFailure } from '../failure.js';
import type { BuildRequest, SessionContext } from '../system.js';
import { rebuiltVersion } from '../versions.js';
import type { Dialect } from './dialect.js';
import type { SbtConfig } from './keys.js';
import type { Setup, Step, Subproject, Versions } from './protocol.js';
import { subprojectsReached } from './selection.js';
import { parseTestTask } from './test-tasks.js';
import { chosenScala, wiringOf } from './upstream.js';
import {
  binaryVersion,
  DEFAULT_VARIANT,
  type Described,
  extractionOf,
  idUnder,
  NO_SWITCH,
  type Switch,
  switchTo,
} from './variants.js';

export interface Plan {
  /** Rewires, and runs `commands`. */
  readonly open: readonly Step[];
  readonly resolve: Step;
  readonly publish: Step;
  readonly tests: readonly (Step & { readonly step: 'test' })[];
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

const namesIn = (subprojects: readonly Subproject[]): string[] => subprojects.map(({ name }) => name);

export function scalaSetup(all: readonly Subproject[], { versions }: Switch): Setup {
  const root = all.find((one) => one.root && versions.has(one.name));
  return {
    build: { scala: root ? versions.get(root.name) : [...versions.values()][0] },
    subprojects: Object.fromEntries([...versions].map(([name, scala]) => [name, { scala }])),
  };
}

async function switchFor({ context, all, selected }: Loaded, { variant, upstream }: BuildRequest): Promise<Switch> {
  const chosen = await chosenScala(context, upstream);
  // Scala 3 uses the 2.13 library too, but a project that knows no Scala 2 cannot use its compiler.
  const knowsScala2 = selected.some(({ crossBuilds }) => crossBuilds.some(({ scala }) => scala.startsWith('2.')));
  const other = variant === DEFAULT_VARIANT ? context.project.meta.scala : variant;
  if (chosen && knowsScala2 && (other === undefined || binaryVersion(other) !== '3'))
    return switchTo(all, selected, chosen, true);
  return other === undefined ? NO_SWITCH : switchTo(all, selected, other, variant === DEFAULT_VARIANT);
}

export async function planOf(loaded: Loaded, request: BuildRequest): Promise<Plan> {
  const { context, config, dialect, all, selected } = loaded;
  const scala = await switchFor(loaded, request);
  const members = selected.filter(({ name }) => !scala.leftOut.includes(name));
  const variant = extractionOf(loaded, false).variants.find(({ name }) => name === request.variant);
  if (!variant) throw new BuildFailure({ phase: 'rewire', summary: `It does not build for Scala ${request.variant}.` });
  const published =
    variant.name === DEFAULT_VARIANT ? namesIn(members) : variant.produces.map(({ subproject }) => subproject);
  const missed = namesIn(selected.filter(({ name, aggregates }) => scala.leftOut.includes(name) && !aggregates.length));

  const idOf = (one: Subproject): string => idUnder(one, scala.versions.get(one.name));
  const ownIds = new Set(selected.map(idOf));
  const foreign = request.upstream.filter(({ id }) => !ownIds.has(id));
  const wiring = await wiringOf(context, foreign, 0);
  const replaced = all.flatMap((one) => {
    const [name, id] = [one.name, idOf(one)];
    const version = wiring.versions[id];
    return version === undefined ? [] : [[name, { id, version }] as const];
  });

  // A subproject that is left out publishes nothing, so poms must go on naming its release.
  const versionsOf = (one: Subproject): Versions => ({
    version: selected.includes(one) ? rebuiltVersion(one.version, request.version) : one.version,
    scala: scala.versions.get(one.name),
  });
  const root = all.find((one) => one.root);
  const setup: Setup = {
    build: { ...scalaSetup(all, scala).build, version: root && rebuiltVersion(root.version, request.version) },
    subprojects: Object.fromEntries(all.map((one) => [one.name, versionsOf(one)])),
    wiring,
    replaced: Object.fromEntries(replaced),
    forDeploy: request.forDeploy,
  };
  const inPlace = (name: string): boolean => !replaced.some(([other]) => other === name);
  const involved = namesIn(subprojectsReached(all, members, ({ dependsOn }) => dependsOn.filter(inPlace)));
  const rewireAgain: Step = { step: 'configure', setup, fresh: false };
  return {
    open: [
      { step: 'configure', setup, fresh: true },
      ...config.commands.flatMap((command): Step[] => [{ step: 'command', command }, rewireAgain]),
    ],
    resolve: { step: 'resolve', subprojects: involved },
    publish: {
      step: 'publish',
      compile: namesIn(members),
      publish: published,
      involved,
      repository: wiring.repository,
      output: context.outputDir,
    },
    tests: (config.runTests ? config.testTasks : []).map((task) => ({
      step: 'test',
      subprojects: namesIn(members),
      skipMissing: config.skipMissingTests,
      ...parseTestTask(task, dialect),
    })),
    postCommands: config.postCommands.map((command) => ({ step: 'command', command })),
    notes:
      request.variant === DEFAULT_VARIANT && missed.length > 0
        ? [`Left out, since they do not list the chosen Scala version: ${missed.join(', ')}.`]
        : [],
  };
}
