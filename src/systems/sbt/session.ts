import { join } from 'node:path';
import { writeFileAtomically } from '../../support/files.js';
import { BuildFailure, type FailureDetails } from '../failure.js';
import type {
  BuildRequest,
  Extraction,
  Launch,
  Publication,
  ResolvedModule,
  Session,
  SessionContext,
  TestRequest,
  TestRun,
  Upstream,
} from '../system.js';
import { Driver } from './driver.js';
import { configOf, type SbtConfig } from './keys.js';
import { type Loaded, type Plan, planOf, SWITCH_COMMAND, scalaSetup } from './plan.js';
import type { Answer, Step } from './protocol.js';
import { bareModules, releasesToKeep, treeOf } from './resolved.js';
import { switchTo } from './scala-versions.js';
import { select } from './selection.js';
import { countsOf, isNameOfTest, type TaskOutcome, testFailureOf } from './test-results.js';
import { unrunNotes } from './unrun.js';
import { contentOf } from './upstream.js';
import { extractionOf } from './variants.js';
import { VendoredJars } from './vendored.js';

/** It runs no task. */
const SETTING = /^\s*set\s[^;]*$/;

interface Resolution {
  readonly request: BuildRequest;
  readonly plan: Plan;
  readonly answer: Answer;
  tree(answer: Answer): ResolvedModule[];
}

export class SbtSession implements Session {
  private readonly config: SbtConfig;
  private readonly driver: Driver;
  private readonly vendored: VendoredJars;
  /** The build as it is, described before we changed any setting. */
  private loaded?: Loaded;
  private last?: Resolution;
  /** The upstream that the checkout's classes were compiled on. */
  private builtOn?: string;
  private ranCommands = false;

  constructor(private readonly context: SessionContext) {
    this.config = configOf(context.project);
    this.driver = new Driver(context, this.config);
    this.vendored = new VendoredJars(context);
  }

  async warmUp(): Promise<void> {
    await this.load([]);
  }

  async extract(upstream: Upstream): Promise<Extraction> {
    const loaded = await this.load(upstream);
    const scala = this.context.project.meta.scala ?? this.config.extractionVersion;
    const switches = this.config.commands.filter((command) => SWITCH_COMMAND.test(command));
    if (scala === undefined && switches.length === 0) return extractionOf(loaded, false);

    const steps: Step[] = switches.map((command) => ({ step: 'command', command }));
    const chosen = scala === undefined ? undefined : switchTo(loaded.all, loaded.selected, scala, true);
    if (chosen) steps.push({ step: 'configure', setup: scalaSetup(loaded.all, chosen), fresh: false });
    for (const step of steps)
      await this.driver.perform(step, 'extract', `The build does not load with Scala ${scala}.`);
    const switched = await this.describe();
    const selected = switched.selected.filter(({ name }) => !chosen?.leftOut.includes(name));
    return extractionOf({ ...switched, selected }, true);
  }

  async resolve(request: BuildRequest): Promise<readonly ResolvedModule[]> {
    const loaded = await this.load(request.upstream);
    await this.cleanFor(request.upstream);
    let plan = await planOf(loaded, request);
    let answer = await this.open(plan);
    const kept = releasesToKeep(answer.toolAsks, plan.rewired);
    if (kept.length > 0) {
      plan = await planOf(loaded, request, kept);
      answer = await this.open(plan);
    }
    const vendored = await this.vendored.rewire(answer.unmanaged, plan.rewired);
    const bare = bareModules(plan.rewired, this.context.upstreamDir);
    const tree = ({ resolved }: Answer): ResolvedModule[] => [...treeOf(resolved, loaded.all, kept, bare), ...vendored];
    this.last = { request, plan, tree, answer };
    return tree(answer);
  }

  hasBuilt(): boolean {
    return this.ranCommands;
  }

  async publish(): Promise<Publication> {
    const { plan, tree } = await this.ready();
    const answer = await this.driver.perform(
      plan.publish,
      'compile',
      'It cannot be compiled and packaged.',
      plan.members,
    );
    return {
      modules: answer.published,
      resolved: tree(answer),
      scalaVersions: answer.scalaVersions,
      notes: plan.notes,
    };
  }

  async test({ only = [] }: TestRequest = {}): Promise<TestRun | undefined> {
    const { driver, config } = this;
    const { plan, tree, answer } = await this.ready();
    const partial = only.length > 0 && only.every(isNameOfTest);
    const outcomes: TaskOutcome[] = [];
    for (const [index, step] of plan.tests.entries()) {
      if (!driver.alive) break;
      const outcome = await driver.attempt(partial ? { ...step, only } : step);
      outcomes.push({ ...outcome, task: config.testTasks[index] ?? step.task, events: await driver.testEvents() });
    }
    const failure =
      testFailureOf(driver.place, outcomes, plan.members) ?? (partial ? undefined : await this.finish(plan));
    // If a test has ended sbt, the tree from before the tests has to do.
    const seen = (driver.alive && (await driver.attempt({ step: 'resolved' })).answer) || answer;
    const events = outcomes.flatMap((outcome) => outcome.events);
    const scope = { members: plan.members, spare: this.loaded?.spare ?? [], tasks: config.testTasks };
    const notes = failure ? [] : unrunNotes(scope, events, seen.resolved);
    const run = { counts: countsOf(outcomes), resolved: tree(seen), notes, ...(partial && { partial }) };
    if (failure) throw new BuildFailure({ ...run, counts: run.counts ?? undefined, ...failure });
    return plan.tests.length > 0 ? run : undefined;
  }

  async launch(): Promise<Launch> {
    if (!this.last) throw new Error('The project has not been resolved yet.');
    const { open, publish, tests, postCommands } = this.last.plan;
    const { command, args, env, cwd } = await this.driver.invocation();
    const scripts = { open, build: [publish, ...tests, ...postCommands] };
    await writeFileAtomically(join(this.context.scratchDir, 'scripts.json'), JSON.stringify(scripts));
    return { command, args: [...args, 'dbuild-open'], env, cwd };
  }

  close(): Promise<void> {
    return this.driver.stop();
  }

  private async describe(): Promise<Loaded> {
    const { context, config, driver } = this;
    const { subprojects, resolved, origins, ownTest } = await driver.perform(
      { step: 'describe' },
      'extract',
      'sbt cannot describe the build.',
    );
    const buildNeeds = resolved.flatMap(({ id, level, declared }) =>
      declared ? [{ id, level, declared, dev: true }] : [],
    );
    const { dialect } = await driver.invocation();
    return { context, config, dialect, all: subprojects, ...select(subprojects, config), buildNeeds, origins, ownTest };
  }

  private async load(upstream: Upstream): Promise<Loaded> {
    if (await this.driver.load(upstream)) this.loaded = undefined;
    this.loaded ??= await this.describe();
    return this.loaded;
  }

  private async open({ open, resolve, members }: Plan): Promise<Answer> {
    for (const step of open) {
      this.ranCommands ||= step.step === 'command' && !SWITCH_COMMAND.test(step.command) && !SETTING.test(step.command);
      const phase = step.step === 'command' ? 'compile' : 'rewire';
      await this.driver.perform(step, phase, 'The build does not load once it is rewired.');
    }
    return this.driver.perform(resolve, 'compile', 'sbt cannot resolve the dependencies.', members);
  }

  /** Neither sbt nor a generator notices all that other upstream changes: an inlined constant, a macro's helper. */
  private async cleanFor(upstream: Upstream): Promise<void> {
    if (this.builtOn === undefined || this.builtOn === (await contentOf(this.context, upstream))) return;
    await this.driver.perform({ step: 'clean' }, 'compile', 'The task clean failed.');
    this.builtOn = undefined;
  }

  private async finish({ postCommands }: Plan): Promise<FailureDetails | undefined> {
    for (const [index, step] of postCommands.entries()) {
      try {
        await this.driver.perform(step, 'test', 'A command failed.');
      } catch (error) {
        if (!(error instanceof BuildFailure)) throw error;
        return { ...error.details, failedTests: [`(post-command ${index + 1} failed)`] };
      }
    }
    return undefined;
  }

  /** For a step that compiles. If sbt has ended, a new one is brought to the same point. */
  private async ready(): Promise<Resolution> {
    if (this.last && !this.driver.alive) await this.resolve(this.last.request);
    if (!this.last) throw new Error('The project has not been resolved yet.');
    this.builtOn ??= await contentOf(this.context, this.last.request.upstream);
    return this.last;
  }
}
