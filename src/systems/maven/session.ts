import { join } from 'node:path';
import type { Phase } from '../../result/result.js';
import { BuildFailure } from '../failure.js';
import { shellWords, splitWords, writeScript } from '../script.js';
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
import { checkSelection, extractionOf, publishedModules } from './extraction.js';
import { type Attempt, mavenFailure } from './failures.js';
import type { MavenExtra } from './keys.js';
import { type PlanRecord, selectionRecords, upstreamRecords, versionRecords } from './plan.js';
import type { Report } from './report.js';
import { testOutcome } from './test-outcome.js';
import { type Maven, type Output, prepareMaven } from './tool.js';

interface Resolution {
  readonly request: BuildRequest;
  readonly inspection: Report;
  readonly plan: readonly PlanRecord[];
}

/** Each call is one run of Maven. No file of the checkout is edited: the extension rewires the POMs as they are read. */
export class MavenSession implements Session {
  private readonly extra: MavenExtra;
  private maven?: Maven;
  /** The inspection without upstream, which is all that a project at the top of the graph needs. */
  private plain?: Output;
  private resolution?: Resolution;

  constructor(private readonly context: SessionContext) {
    this.extra = context.project.extra as MavenExtra;
  }

  async extract(upstream: Upstream): Promise<Extraction> {
    return extractionOf((await this.inspect(upstream, 'extract')).report);
  }

  async resolve(request: BuildRequest): Promise<readonly ResolvedModule[]> {
    const { upstream, version } = request;
    const output = await this.inspect(upstream, 'compile');
    const inspection = output.report;
    if (inspection.all('unresolved').length > 0) throw mavenFailure(this.attempt('compile', 'Maven', upstream), output);
    this.resolution = {
      request,
      inspection,
      plan: [...this.basePlan(upstream), ...versionRecords(inspection, version)],
    };
    return inspection.resolved();
  }

  async publish(): Promise<Publication> {
    const { request, plan } = this.resolved();
    const maven = await this.tool();
    for (const command of this.extra.commands ?? []) {
      const output = await maven.runWith(plan, '/bin/sh', ['-c', command]);
      if (output.exitCode !== 0)
        throw mavenFailure(this.attempt('compile', `The command ${command}`, request.upstream), output);
    }
    const goals = this.buildGoals();
    const documents: PlanRecord[] = request.forDeploy ? [['documents']] : [];
    const output = await maven.run(
      [...plan, ...documents, ['without-tests'], ['output', join(this.context.outputDir, 'maven')]],
      goals,
    );
    const title = `mvn ${goals.join(' ')}`;
    if (output.exitCode !== 0) throw mavenFailure(this.attempt('compile', title, request.upstream), output);
    const [unpackaged] = output.report.all('unpackaged').flat();
    if (unpackaged)
      throw new BuildFailure({
        phase: 'compile',
        summary: `${title} did not package ${unpackaged}. End extra.build-tasks with package.`,
      });
    const needed = output.report.modules.filter(({ state }) => state === 'needed');
    return {
      modules: publishedModules(output.report),
      notes: needed.map(
        ({ artifactId }) => `${artifactId} is excluded, but a selected module needs it: it was built and not tested.`,
      ),
    };
  }

  async test(): Promise<TestRun | undefined> {
    const goals = this.testGoals();
    if (goals.length === 0) return undefined;
    const { request, plan, inspection } = this.resolved();
    const output = await (await this.tool()).run(plan, ['-Dmaven.test.failure.ignore=true', '--fail-at-end', ...goals]);
    const attempt = this.attempt('test', `mvn ${goals.join(' ')}`, request.upstream);
    const seen = output.report.resolved(inspection);
    // A build that stops early has not put everything on a classpath.
    const unseen = inspection
      .resolved()
      .filter(({ id, level }) => !seen.some((module) => module.id === id && module.level === level));
    return testOutcome(this.context, attempt, output, [...seen, ...unseen]);
  }

  async launch(): Promise<Launch> {
    const { scratchDir, projectDir } = this.context;
    const maven = await this.tool();
    const bin = join(scratchDir, 'bin');
    await writeScript(join(bin, 'mvn'), [
      `exec ${shellWords(await maven.command('start', this.resolved().plan))} "$@"`,
    ]);
    const start = join(scratchDir, 'start-maven');
    await writeScript(start, [
      `PATH=${shellWords([bin])}:$PATH`,
      'if [ $# -gt 0 ] && [ "$1" != dbuild-build ]; then exec mvn "$@"; fi',
      'set -e',
      ...(this.extra.commands ?? []).map((command) => shellWords(['/bin/sh', '-c', command])),
      shellWords(['mvn', '-DskipTests', ...this.buildGoals()]),
      ...(this.testGoals().length > 0 ? [shellWords(['mvn', ...this.testGoals()])] : []),
    ]);
    return { command: start, args: [], env: maven.env, cwd: projectDir };
  }

  /** No process outlives the call that started it. */
  async close(): Promise<void> {}

  private buildGoals(): string[] {
    return (this.extra['build-tasks'] ?? ['package']).flatMap(splitWords);
  }

  /** Modules can need each other's packaged artifacts, which `test` does not make. */
  private testGoals(): string[] {
    if (this.extra['run-tests'] === false) return [];
    const built = this.resolved().inspection.modules.filter(
      ({ state, packaging }) => state !== 'unselected' && packaging !== 'pom',
    );
    return (this.extra['test-tasks'] ?? [built.length > 1 ? 'package' : 'test']).flatMap(splitWords);
  }

  private basePlan(upstream: Upstream): PlanRecord[] {
    return [...selectionRecords(this.extra), ...upstreamRecords(upstream, this.context.upstreamDir)];
  }

  private async inspect(upstream: Upstream, phase: Phase): Promise<Output> {
    if (upstream.length === 0 && this.plain) return this.plain;
    const output = await (await this.tool()).run([...this.basePlan(upstream), ['inspect']], ['validate']);
    checkSelection(output.report, this.extra);
    if (output.exitCode !== 0) throw mavenFailure(this.attempt(phase, 'Reading the POMs', upstream), output);
    if (output.report.modules.length === 0) {
      throw new BuildFailure({
        phase,
        cause: 'tool',
        summary: 'Maven did not load the extension that rewires it.',
        excerpt: output.lines.slice(-20).join('\n'),
      });
    }
    if (upstream.length === 0) this.plain = output;
    return output;
  }

  private attempt(phase: Phase, title: string, upstream: Upstream): Attempt {
    return { checkoutDir: this.context.checkoutDir, phase, title, upstream };
  }

  private async tool(): Promise<Maven> {
    this.maven ??= await prepareMaven(this.context, this.extra);
    return this.maven;
  }

  private resolved(): Resolution {
    if (!this.resolution) throw new Error('The project has not been resolved yet.');
    return this.resolution;
  }
}
