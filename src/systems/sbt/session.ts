import { join } from 'node:path';
import { writeFileAtomically } from '../../support/files.js';
import { BuildFailure } from '../failure.js';
import type {
  BuildRequest,
  Extraction,
  Launch,
  Publication,
  ResolvedModule,
  Session,
  SessionContext,
  TestRun,
  Upstream,
} from '../system.js';
import { Driver } from './driver.js';
import { configOf, type SbtConfig } from './keys.js';
import { type Loaded, type Plan, planOf, SWITCH_COMMAND, scalaSetup } from './plan.js';
import type { Step } from './protocol.js';
import { select } from './selection.js';
import { countsOf, type TaskOutcome, testFailureOf } from './test-results.js';
import { extractionOf, switchTo } from './variants.js';

export class SbtSession implements Session {
  private readonly config: SbtConfig;
  private readonly driver: Driver;
  /** The build as it is, described before we changed any setting. */
  private loaded?: Loaded;
  private last?: { readonly request: BuildRequest; readonly plan: Plan };

  constructor(private readonly context: SessionContext) {
    this.config = configOf(context.project);
    this.driver = new Driver(context, this.config);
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
    const plan = await planOf(await this.load(request.upstream), request);
    this.last = { request, plan };
    for (const step of plan.open)
      await this.driver.perform(step, 'rewire', 'The build does not load once it is rewired.');
    return this.resolved(plan);
  }

  async publish(): Promise<Publication> {
    const plan = await this.plan();
    const { published, scalaVersions } = await this.driver.perform(
      plan.publish,
      'compile',
      'It cannot be compiled and packaged.',
    );
    return { modules: published, scalaVersions, notes: plan.notes };
  }

  async test(): Promise<TestRun | undefined> {
    const plan = await this.plan();
    // Read first, since a test may end sbt. Each test task starts from this same state.
    const resolved = plan.tests.length > 0 ? await this.resolved(plan) : [];
    const outcomes: TaskOutcome[] = [];
    for (const [index, step] of plan.tests.entries()) {
      if (!this.driver.alive) break;
      outcomes.push({ ...(await this.driver.attempt(step)), task: this.config.testTasks[index] ?? step.task });
    }
    const failure = testFailureOf(this.context, outcomes);
    if (failure) throw new BuildFailure({ ...failure, resolved });
    for (const step of plan.postCommands) await this.driver.perform(step, 'test', 'A command failed.');
    return plan.tests.length > 0 ? { counts: countsOf(outcomes), resolved } : undefined;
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
    const { subprojects, resolved } = await driver.perform(
      { step: 'describe' },
      'extract',
      'sbt cannot describe the build.',
    );
    const buildNeeds = resolved.flatMap(({ id, level, declared }) => (declared ? [{ id, level, declared }] : []));
    const { dialect } = await driver.invocation();
    return { context, config, dialect, all: subprojects, selected: select(subprojects, config), buildNeeds };
  }

  private async load(upstream: Upstream): Promise<Loaded> {
    if (await this.driver.load(upstream)) this.loaded = undefined;
    this.loaded ??= await this.describe();
    return this.loaded;
  }

  private async resolved(plan: Plan): Promise<readonly ResolvedModule[]> {
    return (await this.driver.perform(plan.resolve, 'rewire', 'sbt cannot resolve the dependencies.')).resolved;
  }

  /** If a test has ended sbt, a new one is brought to the same point. */
  private async plan(): Promise<Plan> {
    if (!this.last) throw new Error('The project has not been resolved yet.');
    if (!this.driver.alive) await this.resolve(this.last.request);
    return this.last.plan;
  }
}
