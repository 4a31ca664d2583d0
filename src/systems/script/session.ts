import { join } from 'node:path';
import { MachineError } from '../../support/errors.js';
import { emptyFolder } from '../../support/files.js';
import { listed } from '../../support/words.js';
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
} from '../system.js';
import { filesBelow } from '../tree.js';
import { rebuiltVersion } from '../versions.js';
import { proveByExperiment, type Sample } from './experiment.js';
import { extractionOf, fetchedSources, ownName, prefixProduct } from './extraction.js';
import type { ScriptExtra } from './keys.js';
import { adoptMavenFolder } from './maven-folder.js';
import { packPrefix } from './prefix.js';
import { recipeOf } from './recipe.js';
import { Run } from './run.js';
import { type Manner, takeAway } from './upstream.js';

/** If the build has removed `.git`, a repository around the checkout must not take its place. */
const GIT = 'git --git-dir=.git --work-tree=.';
const RESET = `${GIT} reset -q --hard && ${GIT} clean -qffdx`;

/** A program of the machine that loads the emptied library itself, as CMake loads zlib. That shows nothing. */
const TOOL_CANNOT_LOAD = /^(?:\/\S+|[^\s/]+): error while loading shared libraries/m;

export class ScriptSession implements Session {
  private resolved?: { readonly request: BuildRequest; readonly run: Run };
  private own: Sample = { tested: false };

  constructor(private readonly context: SessionContext) {}

  async extract(): Promise<Extraction> {
    await recipeOf(this.context);
    return extractionOf(this.context);
  }

  async resolve(request: BuildRequest): Promise<readonly ResolvedModule[]> {
    this.resolved = { request, run: await Run.prepare(this.context, request.upstream) };
    return fetchedSources(this.context);
  }

  async publish(): Promise<Publication> {
    const { project, outputDir, scratchDir } = this.context;
    const { request, run } = this.current();
    const { modules: named = [], install = [] }: ScriptExtra = project.extra;
    await run.build();
    // The commands may have left links there.
    await emptyFolder(outputDir);
    const maven = await adoptMavenFolder({ folder: run.folders.mavenOut, outputDir }, named, request);
    const name = ownName(project);
    const version = rebuiltVersion('0.0.0', request.version);
    const file = `script/${name}/${name}-${version}.tgz`;
    const notes = await packPrefix(run.folders.prefixes, name, join(scratchDir, 'staging'), join(outputDir, file));
    const isEmpty = maven.modules.length === 0 && (await filesBelow(run.folders.prefixes, name)).length === 0;
    if (isEmpty && install.length > 0)
      notes.push('extra.install put nothing into $DBUILD_PREFIX or $DBUILD_MAVEN_OUT.');
    const modules = [{ ...prefixProduct(name), version, files: [file] }, ...maven.modules];
    return { modules, notes: [...notes, ...maven.notes], experiment: (ids) => this.experiment(ids) };
  }

  async test(): Promise<TestRun | undefined> {
    this.own = { tested: true };
    return this.current()
      .run.test()
      .catch((error) => {
        if (error instanceof BuildFailure) this.own = { tested: true, failure: error.details };
        throw error;
      });
  }

  async launch(): Promise<Launch> {
    return this.current().run.launch();
  }

  async close(): Promise<void> {}

  private async experiment(ids: readonly string[]): Promise<void> {
    const { upstream } = this.current().request;
    const modules = upstream.filter(({ id }) => ids.includes(id));
    const name = listed(ids, 3);
    let files: string[] = [];
    let sparesLibraries = false;
    const sample = async (manner?: Manner): Promise<Sample> => {
      this.context.log(`An experiment: ${name} is ${manner ?? 'in place'}.`);
      await this.cleanCheckout();
      const run = await Run.prepare(this.context, upstream);
      if (manner) files = await takeAway(modules, run.folders, manner, sparesLibraries);
      try {
        await run.build().then(() => run.test());
        return { tested: true };
      } catch (error) {
        if (!(error instanceof BuildFailure)) throw error;
        if (manner === 'hollow' && !sparesLibraries && TOOL_CANNOT_LOAD.test(error.details.excerpt ?? '')) {
          sparesLibraries = true;
          return sample(manner);
        }
        if (!error.details.cause) return { tested: true, failure: error.details };
        const { cause, excerpt } = error.details;
        const summary = `The experiment without ${name} shows nothing: ${error.details.summary}`;
        throw new BuildFailure({ phase: 'rewire', cause, summary, excerpt });
      }
    };
    const words = (): string[] => [
      ...modules.map(({ subproject }) => subproject),
      ...files.flatMap((file) => [file, file.replace(/^lib(.+?)\.(?:a|so)\b.*/, '-l$1')]),
    ];
    await proveByExperiment({ name, words, sample }, this.own);
    this.context.log(`It fails for lack of ${name}, so it is built on it.`);
  }

  /** The build has had its hands on `.git`, so git runs as the project's own code does. */
  private async cleanCheckout(): Promise<void> {
    const { shell, checkoutDir } = this.context;
    const script = `${RESET} && if [ -e .gitmodules ]; then git submodule -q foreach --recursive '${RESET}'; fi`;
    const { exitCode, tail } = await shell.run('/bin/sh', ['-c', script], { cwd: checkoutDir });
    if (exitCode !== 0) throw new MachineError(`The checkout could not be cleaned for an experiment: ${tail.at(-1)}`);
  }

  private current(): { readonly request: BuildRequest; readonly run: Run } {
    if (!this.resolved) throw new Error('The project has not been resolved yet.');
    return this.resolved;
  }
}
