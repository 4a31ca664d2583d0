/** Keeps one sbt running for a project, and starts another when the build's plugins change or it has ended. */
import { join } from 'node:path';
import type { Phase } from '../../result/result.js';
import { writeFileAtomically } from '../../support/files.js';
import { digestOf } from '../../support/hash.js';
import { BuildFailure } from '../failure.js';
import type { SessionContext, Upstream } from '../system.js';
import { failureOf, type Place } from './failures.js';
import { invocationOf, type SbtInvocation } from './invocation.js';
import type { SbtConfig } from './keys.js';
import { withPlatformAdvice } from './platforms.js';
import { type Outcome, SbtProcess } from './process.js';
import { writeSettings } from './project-files.js';
import type { Answer, Step, Subproject, TestEvent, Wiring } from './protocol.js';
import { wiringOf } from './upstream.js';

export class Driver {
  private prepared?: SbtInvocation;
  private sbt?: SbtProcess;
  private pluginsDigest?: string;
  private upstream: Upstream = [];

  constructor(
    private readonly context: SessionContext,
    private readonly config: SbtConfig,
  ) {}

  get alive(): boolean {
    return this.sbt?.alive ?? false;
  }

  get place(): Place {
    return { checkoutDir: this.context.checkoutDir, upstream: this.upstream };
  }

  async invocation(): Promise<SbtInvocation> {
    this.prepared ??= await invocationOf(this.context, this.config);
    return this.prepared;
  }

  /** Has the build loaded with the upstream's plugins. Gives `true` if that took a new sbt. */
  async load(upstream: Upstream): Promise<boolean> {
    const { context, config } = this;
    this.upstream = upstream;
    const wirings: Record<number, Wiring> = {};
    for (const level of new Set(upstream.flatMap(({ levels }) => levels))) {
      if (level > 0) wirings[level] = await wiringOf(context, upstream, level);
    }
    if (this.alive && this.pluginsDigest === digestOf(wirings)) return false;
    await this.stop();

    const depth = Math.max(config.settings.length, ...Object.keys(wirings).map((level) => Number(level) + 1));
    const settings = Array.from({ length: depth }, (_, level) => [
      ...(config.settings[level] ?? []),
      ...(wirings[level] ? [`dbuildvalidator.MetaBuild.rewired(${level})`] : []),
    ]);
    await writeSettings(context, settings);
    await writeFileAtomically(join(context.scratchDir, 'levels.json'), JSON.stringify(wirings));
    const [sbt, outcome] = await SbtProcess.start(context.shell, await this.invocation());
    this.sbt = sbt;
    this.pluginsDigest = digestOf(wirings);
    if (!outcome.answer)
      throw new BuildFailure(failureOf(this.place, outcome, 'extract', 'sbt cannot load the build.'));
    return true;
  }

  attempt(step: Step): Promise<Outcome> {
    if (!this.sbt) throw new Error('sbt has not been started.');
    if (step.step === 'command') this.context.log(`> ${step.command}`);
    return this.sbt.perform(step);
  }

  async testEvents(): Promise<TestEvent[]> {
    return (await this.sbt?.testEvents()) ?? [];
  }

  /** Throws a failure in `phase` unless the step succeeds. `members` are the subprojects that it is about. */
  async perform(step: Step, phase: Phase, summary: string, members: readonly Subproject[] = []): Promise<Answer> {
    const outcome = await this.attempt(step);
    if (outcome.answer?.ok) return outcome.answer;
    const words =
      step.step === 'command' ? `The command "${step.command.trim().split('\n')[0]?.slice(0, 120)}" failed.` : summary;
    const failed = outcome.answer?.failedTasks.map(({ subproject }) => subproject) ?? [];
    throw new BuildFailure(withPlatformAdvice(failureOf(this.place, outcome, phase, words), failed, members));
  }

  async stop(): Promise<void> {
    await this.sbt?.stop();
    this.sbt = undefined;
  }
}
