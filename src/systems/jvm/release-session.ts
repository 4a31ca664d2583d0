import { copyFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { regularFileIn, replaceFile, writeFileAtomically } from '../../support/files.js';
import { BuildFailure } from '../failure.js';
import { nothingToOpen } from '../nil/index.js';
import type {
  BuildRequest,
  Extraction,
  Launch,
  Publication,
  ResolvedModule,
  Session,
  SessionContext,
  TestRun,
  UpstreamModule,
} from '../system.js';
import { rebuiltVersion } from '../versions.js';
import { mavenPath, POM, type PomDependency, pomText } from './pom.js';
import { type Coordinates, coordinatesOf, type Release, type ReleaseFile } from './release.js';

/** The scopes that reach a dependent's classpath. */
const PASSED_ON = ['', 'compile', 'runtime'];

/** Publishes a release anew in Maven's layout, with a POM that names this run's versions of its dependencies. */
export class ReleaseSession implements Session {
  private release?: Release;
  private request?: BuildRequest;

  constructor(
    private readonly context: SessionContext,
    private readonly fetch: (context: SessionContext, module: Coordinates) => Promise<Release>,
  ) {}

  async extract(): Promise<Extraction> {
    const needs = (await this.dependencies()).map(({ id, version }) => ({ id, level: 0, declared: version }));
    return { variants: [{ name: 'default', produces: [this.product()], needs }], unselected: [] };
  }

  async resolve(request: BuildRequest): Promise<readonly ResolvedModule[]> {
    this.request = request;
    return (await this.dependencies()).map(({ id, version: declared }) => {
      const { version = declared, files = [] } = this.rebuilt(id) ?? {};
      return { id, level: 0, declared, version, files: files.map((file) => join(this.context.upstreamDir, file)) };
    });
  }

  async publish(): Promise<Publication> {
    const { outputDir, project } = this.context;
    const { id, version: released } = coordinatesOf(project);
    const version = rebuiltVersion(released, this.requested().version);
    const release = await this.fetched();
    const files = release.files.map((file) => ({ ...file, target: mavenPath(id, version, file) }));
    for (const file of files) {
      const source = await this.sourceOf(id, file);
      await replaceFile(join(outputDir, file.target), (temporary) => copyFile(source, temporary));
    }
    const dependencies = release.dependencies.map((dependency) => ({
      ...dependency,
      version: this.rebuilt(dependency.id)?.version ?? dependency.version,
    }));
    const packaging = files.some(({ classifier }) => classifier === '') ? 'jar' : 'pom';
    const pom = mavenPath(id, version, POM);
    await writeFileAtomically(join(outputDir, pom), pomText(id, version, packaging, dependencies));
    return { modules: [{ ...this.product(), version, files: [pom, ...files.map(({ target }) => target)] }] };
  }

  /** A release has no tests, which is not the same as having them turned off. */
  async test(): Promise<TestRun> {
    return { counts: null, absent: true, resolved: await this.resolve(this.requested()) };
  }

  async launch(): Promise<Launch> {
    return nothingToOpen(this.context);
  }

  async close(): Promise<void> {}

  /** With `deps.inject` of the module itself, another project's build of it is published anew. */
  private async sourceOf(id: string, file: ReleaseFile): Promise<string> {
    const { upstreamDir, scratchDir } = this.context;
    const rebuilt = this.rebuilt(id);
    const source = rebuilt
      ? await regularFileIn(upstreamDir, mavenPath(id, rebuilt.version, file))
      : await regularFileIn(scratchDir, file.path);
    if (source) return source;
    const name = basename(mavenPath(id, rebuilt?.version ?? coordinatesOf(this.context.project).version, file));
    throw new BuildFailure({
      phase: 'compile',
      summary: `${rebuilt ? "This run's build" : 'The release'} of ${id} has no file ${name}.`,
    });
  }

  private requested(): BuildRequest {
    if (!this.request) throw new Error('The project has not been resolved yet.');
    return this.request;
  }

  private product(): { id: string; subproject: string } {
    const { id } = coordinatesOf(this.context.project);
    return { id, subproject: id.split(':')[1] ?? id };
  }

  private rebuilt(id: string): UpstreamModule | undefined {
    return this.request?.upstream.find((module) => module.id === id && module.levels.includes(0));
  }

  private async dependencies(): Promise<PomDependency[]> {
    return (await this.fetched()).dependencies.filter(({ scope }) => PASSED_ON.includes(scope));
  }

  private async fetched(): Promise<Release> {
    this.release ??= await this.fetch(this.context, coordinatesOf(this.context.project));
    return this.release;
  }
}
