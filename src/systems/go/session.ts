import { Edits } from '../edits.js';
import { BuildFailure } from '../failure.js';
import { launchOf, runCommands, type TaskResult, testRunOf } from '../native.js';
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
import { extractionOf } from './extraction.js';
import { askGo } from './failures.js';
import { loadRepository, type Repository } from './modules.js';
import { packAll } from './pack.js';
import { Resolution } from './resolution.js';
import { runTask } from './run-tests.js';
import { compileStandardLibrary } from './standard-library.js';
import { buildArguments, stepIn, testTasks } from './tasks.js';
import { type Go, openGo } from './toolchain.js';

interface Loaded {
  readonly go: Go;
  readonly repository: Repository;
  readonly edits: Edits;
  readonly resolution: Resolution;
}

export class GoSession implements Session {
  private loading?: Promise<Loaded>;
  private request?: BuildRequest;

  constructor(private readonly context: SessionContext) {}

  async extract(): Promise<Extraction> {
    return extractionOf((await this.loaded()).repository);
  }

  /** With deferred needs the modules are only packed. The session that has those needs compiles them. */
  async resolve(request: BuildRequest): Promise<readonly ResolvedModule[]> {
    const { resolution } = await this.loaded();
    this.request = request;
    return request.deferred?.length ? [] : resolution.resolve(request.upstream);
  }

  async publish(): Promise<Publication> {
    const { go, repository, edits, resolution } = await this.loaded();
    if (!this.request) throw new BuildFailure({ phase: 'rewire', summary: 'The project has not been resolved.' });
    // Users get what is committed, and nothing that a command generates.
    const { modules, notes = [] } = await packAll(go, repository, edits, this.request.version);
    if (this.request.deferred?.length) return { modules, notes };
    await compileStandardLibrary(go);
    await runCommands(go);
    const resolved = go.extra.commands?.length ? await resolution.update() : [];
    await resolution.stampForeignCode();
    for (const module of resolution.modulesWithCode) {
      await askGo(go, stepIn(module, buildArguments(go.extra)), 'compile', `Building ${module.name}`);
    }
    return { modules, resolved, notes: [...notes, ...resolution.notes] };
  }

  async test(): Promise<TestRun | undefined> {
    const { go, resolution } = await this.loaded();
    if (go.extra['run-tests'] === false) return undefined;
    const results: TaskResult[] = [];
    for (const module of resolution.modulesWithCode) {
      for (const task of testTasks(go.extra)) results.push(...(await runTask(go, module, task)));
    }
    return testRunOf(results, await resolution.list(), []);
  }

  async launch(): Promise<Launch> {
    const { go, resolution } = await this.loaded();
    const commands = [buildArguments(go.extra), ...testTasks(go.extra)];
    return launchOf(
      go,
      commands.flatMap((args) => resolution.modulesWithCode.map((module) => stepIn(module, args))),
    );
  }

  /** No process outlives the call that started it. */
  async close(): Promise<void> {}

  private loaded(): Promise<Loaded> {
    this.loading ??= openGo(this.context).then(async (go) => {
      const [repository, edits] = [await loadRepository(go), new Edits(this.context.checkoutDir)];
      return { go, repository, edits, resolution: new Resolution(go, repository, edits) };
    });
    return this.loading;
  }
}
