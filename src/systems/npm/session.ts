import { lstat, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { shellWords } from '../../support/words.js';
import { Edits } from '../edits.js';
import { BuildFailure } from '../failure.js';
import { writeScript } from '../script.js';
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
import { evictReplacements } from './evict.js';
import { extractionOf } from './extraction.js';
import { buildsOnInstall, install } from './install.js';
import { type Installation, noAdjustments } from './installation.js';
import { resolvedAfterScripts, resolvedModules } from './installed-tree.js';
import type { NpmExtra } from './keys.js';
import { packAll } from './pack.js';
import { patchesOf } from './patches.js';
import { mayUndoBuild } from './publish-hooks.js';
import { replacementsOf } from './replacements.js';
import { runTests } from './run-tests.js';
import { buildTasks, runBuildTask, type Task, testTasks } from './tasks.js';
import { loadWorkspace, type Workspace } from './workspace.js';

interface Resolution extends Installation {
  readonly request: BuildRequest;
  /** On the rewiring. */
  readonly notes: readonly string[];
}

/** What the rewiring did may be why a step fails. */
async function withNotes<T>(notes: readonly string[], step: () => Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (error) {
    if (!(error instanceof BuildFailure) || notes.length === 0) throw error;
    throw new BuildFailure({ ...error.details, notes: [...notes, ...(error.details.notes ?? [])] });
  }
}

export class NpmSession implements Session {
  private readonly extra: NpmExtra;
  private readonly edits: Edits;
  private workspace?: Workspace;
  private resolution?: Resolution;
  private checkedOut = 0;
  /** Give the tests what the build had left. */
  private rebuilds: readonly Task[] = [];
  private launched = false;
  private built = false;

  constructor(private readonly context: SessionContext) {
    this.extra = context.project.extra as NpmExtra;
    this.edits = new Edits(context.checkoutDir);
  }

  async extract(): Promise<Extraction> {
    return extractionOf(await this.loaded());
  }

  async resolve(request: BuildRequest): Promise<readonly ResolvedModule[]> {
    const { context, edits, extra } = this;
    const workspace = await this.loaded();
    await edits.undo();
    const patches = await patchesOf(context, workspace);
    const { replacements, notes } = await replacementsOf(context, request.upstream, patches);
    const resolution: Resolution = {
      ...{ context, workspace, edits, replacements, request, notes, adjustments: noAdjustments() },
      spentPatches: patches
        .filter(({ id, byPatchPackage }) => byPatchPackage && replacements.has(id))
        .map(({ file }) => file),
      deferred: request.deferred ?? [],
      options: extra.options ?? [],
    };
    this.resolution = resolution;
    this.built ||= await buildsOnInstall(workspace);
    return withNotes(notes, async () => resolvedModules(resolution, await install(resolution)));
  }

  hasBuilt(): boolean {
    return this.built;
  }

  async publish(): Promise<Publication> {
    const { context, extra, checkedOut } = this;
    const resolution = this.resolved();
    const { workspace, request } = resolution;
    const notes = [...resolution.notes];
    return withNotes(resolution.notes, async () => {
      const tasks = buildTasks(workspace, extra);
      for (const task of tasks) await runBuildTask(context, workspace, task);
      const buildIsConfigured = extra['build-tasks'] !== undefined;
      const built = new Set(tasks.map(({ member }) => member));
      const modules = await packAll({ ...resolution, notes, checkedOut, buildIsConfigured, built }, request);
      this.rebuilds = mayUndoBuild(workspace) ? tasks.filter(({ script }) => script) : [];
      return { modules, notes, resolved: tasks.length > 0 ? await resolvedAfterScripts(resolution) : [] };
    });
  }

  async test(): Promise<TestRun | undefined> {
    if (this.extra['run-tests'] === false) return undefined;
    const resolution = this.resolved();
    for (const task of this.rebuilds) await runBuildTask(this.context, resolution.workspace, task);
    return runTests(resolution, testTasks(resolution.workspace, this.extra), this.extra['test-tasks'] !== undefined);
  }

  async launch(): Promise<Launch> {
    const { workspace } = this.resolved();
    const { tool, root } = workspace;
    this.launched = true;
    if ((await lstat(tool.binDir)).isSymbolicLink()) {
      throw new BuildFailure({ phase: 'rewire', summary: `An install script replaced ${tool.binDir} with a link.` });
    }
    const steps = [...buildTasks(workspace, this.extra), ...testTasks(workspace, this.extra)];
    await writeScript(join(tool.binDir, 'dbuild-build'), [
      'set -e',
      ...steps.map(({ cwd, command }) => `cd ${shellWords([cwd])}; ${shellWords(command)}`),
    ]);
    return { command: this.context.host.env.SHELL ?? '/bin/sh', args: [], env: tool.env, cwd: root.dir };
  }

  /** No process outlives the call that started it. */
  async close(): Promise<void> {
    if (this.resolution?.workspace.tool.manager.kind === 'berry' && !this.launched) {
      await evictReplacements(this.resolution);
    }
  }

  private async loaded(): Promise<Workspace> {
    if (this.workspace) return this.workspace;
    this.workspace = await loadWorkspace(this.context, this.extra);
    // By the clock of the files, which lags behind ours.
    this.checkedOut = (await stat(this.workspace.tool.binDir)).mtimeMs;
    return this.workspace;
  }

  private resolved(): Resolution {
    if (!this.resolution) throw new Error('The project has not been resolved yet.');
    return this.resolution;
  }
}
