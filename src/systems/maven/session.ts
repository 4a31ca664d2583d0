import { join } from 'node:path';
import type { Phase } from '../../result/result.js';
import { removeTree } from '../../support/files.js';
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
import { CleanCheckout } from './clean-checkout.js';
import { CoreExtensions } from './core-extensions.js';
import { checkSelection, extractionOf } from './extraction.js';
import { type Attempt, mavenFailure } from './failures.js';
import { type Goals, goalsOf } from './goals.js';
import type { MavenExtra } from './keys.js';
import { writeLaunch } from './launch.js';
import { type PlanRecord, selectionRecords, upstreamRecords, versionRecords } from './plan.js';
import { mayNeedTests, publicationNotes, publishedModules } from './publication.js';
import type { Report } from './report.js';
import { testOutcome, unlessUnprepared } from './test-outcome.js';
import { type Maven, type Output, prepareMaven, succeeded } from './tool.js';

interface Resolution {
  readonly request: BuildRequest;
  readonly inspection: Report;
  readonly goals: Goals;
  readonly buildPlan: readonly PlanRecord[];
  readonly testPlan: readonly PlanRecord[];
}

/** Each call runs Maven anew. No POM is edited: the extension rewires them as they are read. */
export class MavenSession implements Session {
  private readonly extra: MavenExtra;
  private readonly checkout: CleanCheckout;
  private maven?: Maven;
  private coreExtensions?: CoreExtensions;
  /** The inspection without upstream, which is all that a project at the top of the graph needs. */
  private plain?: Output;
  private resolution?: Resolution;
  private packaging?: Output;

  constructor(private readonly context: SessionContext) {
    this.extra = context.project.extra as MavenExtra;
    this.checkout = new CleanCheckout(context);
  }

  async extract(upstream: Upstream): Promise<Extraction> {
    const extensions = await this.extensions();
    await extensions.rewire(upstream);
    return extractionOf((await this.inspect('extract', upstream)).report, extensions.needs);
  }

  async resolve(request: BuildRequest): Promise<readonly ResolvedModule[]> {
    const { version, deferred = [] } = request;
    await this.checkout.restore();
    const extensions = await (await this.extensions()).rewire(request.upstream);
    let output = await this.inspect('compile', request.upstream, deferred);
    // In a cycle, siblings ask for this project's earlier build. Its own modules go on using each other.
    const own = new Set(output.report.modules.map(({ id }) => id));
    const upstream = request.upstream.map((module) => (own.has(module.id) ? { ...module, levels: [] } : module));
    if (upstream.some(({ id }) => own.has(id))) output = await this.inspect('compile', upstream, deferred);
    const inspection = output.report;
    if (inspection.all('unresolved').length > 0) throw mavenFailure(this.attempt('compile', 'Maven', upstream), output);
    const goals = goalsOf(this.extra, inspection);
    if (goals.unforked) (await this.tool()).useUsualJvm();
    const base = this.basePlan(upstream, deferred);
    const buildPlan = [...base, ...versionRecords(inspection, version)];
    // Nothing of the test run is handed on, so the project keeps the version that its rules and tests expect.
    const testPlan = goals.testsContinueBuild || goals.buildInstalls ? buildPlan : base;
    this.resolution = { request, inspection, goals, buildPlan, testPlan };
    return [...inspection.resolved(), ...extensions];
  }

  async publish(): Promise<Publication> {
    const { request, inspection, goals, buildPlan } = this.resolved();
    const title = `mvn ${goals.build.join(' ')}`;
    const fetched: ResolvedModule[] = [];
    const build = async (...more: PlanRecord[]): Promise<Output> => {
      await this.checkout.beforeBuild();
      fetched.push(...(await this.prepare(buildPlan)));
      if (request.forDeploy) more.push(['documents']);
      return (await this.tool()).run(
        [...buildPlan, ...more, ['output', join(this.context.outputDir, 'maven')]],
        goals.build,
      );
    };
    let output = await build(['without-tests']);
    if (output.exitCode !== 0 && goals.test.length > 0 && mayNeedTests(output.report)) {
      this.context.log('Packaging again, with the tests, in case it needs something that they leave.');
      output = await build();
    }
    const resolved = [...fetched, ...output.report.resolvedSince(inspection)];
    if (!succeeded(output)) {
      const { details } = mavenFailure(this.attempt('compile', title, request.upstream), output);
      throw new BuildFailure({ ...details, resolved });
    }
    this.packaging = output;
    return {
      modules: publishedModules(output.report, title),
      resolved,
      notes: publicationNotes(output.report, goals.test.length > 0),
    };
  }

  async test(): Promise<TestRun | undefined> {
    const { request, inspection, goals, testPlan } = this.resolved();
    if (goals.test.length === 0) return undefined;
    const attempt = this.attempt('test', `mvn ${goals.test.join(' ')}`, request.upstream);
    if (!goals.testsContinueBuild) await this.checkout.restore();
    const prepared = goals.testsContinueBuild ? [] : await this.prepare(testPlan);
    const reports = join(this.context.scratchDir, 'test-reports');
    await removeTree(reports);
    const plan: PlanRecord[] = [...testPlan, ['go-on'], ['test-reports', reports]];
    const output = await (await this.tool()).run(plan, ['--fail-at-end', ...goals.test]);
    const resolved = [...output.report.resolvedSince(inspection), ...prepared];
    const outcome = testOutcome(this.context, attempt, output, resolved);
    return goals.testsContinueBuild && this.packaging ? unlessUnprepared(attempt, this.packaging, outcome) : outcome;
  }

  async launch(): Promise<Launch> {
    const { testPlan, goals } = this.resolved();
    return writeLaunch(this.context, await this.tool(), testPlan, goals);
  }

  /** No process outlives the call that started it. */
  async close(): Promise<void> {}

  /** Readies a clean checkout for a build, and gives the modules that this brought in. */
  private async prepare(plan: readonly PlanRecord[]): Promise<ResolvedModule[]> {
    const { request, inspection } = this.resolved();
    const resolved = await (await this.extensions()).rewire(request.upstream);
    for (const command of this.extra.commands ?? []) {
      const output = await (await this.tool()).runWith(plan, '/bin/sh', ['-c', command]);
      if (output.exitCode !== 0)
        throw mavenFailure(this.attempt('compile', `The command ${command}`, request.upstream), output);
      resolved.push(...output.report.resolved(inspection));
    }
    return resolved;
  }

  private basePlan(upstream: Upstream, deferred: readonly string[]): PlanRecord[] {
    return [
      ...selectionRecords(this.extra),
      ...upstreamRecords(upstream, this.context.upstreamDir),
      ...deferred.map((id): PlanRecord => ['deferred', id]),
    ];
  }

  private async inspect(phase: Phase, upstream: Upstream, deferred: readonly string[] = []): Promise<Output> {
    const isPlain = upstream.length === 0 && deferred.length === 0;
    if (isPlain && this.plain) return this.plain;
    const output = await (await this.tool()).run([...this.basePlan(upstream, deferred), ['inspect']], ['validate']);
    checkSelection(output.report, this.extra);
    if (output.exitCode !== 0) {
      const { details } = mavenFailure(this.attempt(phase, 'Reading the POMs', upstream), output);
      // Whatever the complaint, a rebuilt parent, BOM or extension may end it.
      const needs = [...(details.needs ?? output.report.named()), ...(await this.extensions()).needs];
      throw new BuildFailure({ ...details, needs });
    }
    if (output.report.modules.length === 0) {
      throw new BuildFailure({
        phase,
        cause: 'tool',
        summary: 'Maven did not load the extension that rewires it.',
        excerpt: output.lines.slice(-20).join('\n'),
      });
    }
    if (isPlain) this.plain = output;
    return output;
  }

  private attempt(phase: Phase, title: string, upstream: Upstream): Attempt {
    return { checkoutDir: this.context.checkoutDir, phase, title, upstream };
  }

  private async tool(): Promise<Maven> {
    this.maven ??= await prepareMaven(this.context, this.extra);
    return this.maven;
  }

  /** The tool comes first, since preparing it empties the local repository. */
  private async extensions(): Promise<CoreExtensions> {
    await this.tool();
    this.coreExtensions ??= await CoreExtensions.read(this.context);
    return this.coreExtensions;
  }

  private resolved(): Resolution {
    if (!this.resolution) throw new Error('The project has not been resolved yet.');
    return this.resolution;
  }
}
