import { join } from 'node:path';
import { shellWords, writeScript } from '../script.js';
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
import type { VersionRule } from '../versions.js';
import { Edits } from './edits.js';
import { evictReplacements } from './evict.js';
import { stepFailure } from './failures.js';
import { type Installation, install } from './install.js';
import { resolvedModules } from './installed-tree.js';
import type { NpmExtra } from './keys.js';
import { packAll } from './pack.js';
import { replacementsOf } from './replacements.js';
import { runTests } from './run-tests.js';
import { buildTasks, testTasks } from './tasks.js';
import { extractionOf, loadWorkspace, ownNames, type Workspace } from './workspace.js';

interface Resolution extends Installation {
  readonly version: VersionRule;
}

export class NpmSession implements Session {
  private readonly extra: NpmExtra;
  private readonly edits: Edits;
  private workspace?: Workspace;
  private resolution?: Resolution;
  private launched = false;

  constructor(private readonly context: SessionContext) {
    this.extra = context.project.extra as NpmExtra;
    this.edits = new Edits(context.checkoutDir);
  }

  async extract(): Promise<Extraction> {
    return extractionOf(await this.loaded());
  }

  async resolve({ upstream, version }: BuildRequest): Promise<readonly ResolvedModule[]> {
    const { context, edits, extra } = this;
    const workspace = await this.loaded();
    const replacements = await replacementsOf(context, upstream, ownNames(workspace));
    this.resolution = { context, workspace, edits, replacements, version, options: extra.options ?? [] };
    return resolvedModules(context, workspace, replacements, await install(this.resolution));
  }

  async publish(): Promise<Publication> {
    const resolution = this.resolved();
    const tasks = buildTasks(resolution.workspace, this.extra);
    for (const task of tasks) {
      const output = await resolution.workspace.tool.run(task);
      if (output.exitCode !== 0) throw stepFailure(this.context, 'compile', task.title, task.cwd, output);
    }
    return packAll(resolution, resolution.version, tasks.length > 0);
  }

  async test(): Promise<TestRun | undefined> {
    if (this.extra['run-tests'] === false) return undefined;
    const resolution = this.resolved();
    return runTests(resolution, testTasks(resolution.workspace, this.extra));
  }

  async launch(): Promise<Launch> {
    const { workspace } = this.resolved();
    const { tool, root } = workspace;
    this.launched = true;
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
    this.workspace ??= await loadWorkspace(this.context, this.extra);
    return this.workspace;
  }

  private resolved(): Resolution {
    if (!this.resolution) throw new Error('The project has not been resolved yet.');
    return this.resolution;
  }
}
