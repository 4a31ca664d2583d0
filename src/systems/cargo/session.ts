import { listed } from '../../support/words.js';
import { BuildFailure } from '../failure.js';
import { launchOf, runCommands, runTool, type TaskResult, testRunOf } from '../native.js';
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
import { stepFailure } from './failures.js';
import { packAll } from './pack.js';
import { Resolution } from './resolution.js';
import { runTask } from './run-tests.js';
import { buildTasks, testTasks } from './tasks.js';
import { openCargo } from './toolchain.js';
import { loadWorkspace, type Workspace } from './workspace.js';

function untestedNotes({ members, tested, unselected, cargo }: Workspace): string[] {
  const names = members
    .filter((member) => !tested.includes(member) && !unselected.includes(member))
    .map(({ name }) => name);
  const isChosen = cargo.extra.projects ?? cargo.extra['test-tasks'];
  if (names.length === 0 || isChosen) return [];
  return [`${listed(names)} had no tests run. To have them, set extra.projects.`];
}

export class CargoSession implements Session {
  private loading?: Promise<{ workspace: Workspace; resolution: Resolution }>;
  private request?: BuildRequest;

  constructor(private readonly context: SessionContext) {}

  async extract(): Promise<Extraction> {
    return extractionOf((await this.loaded()).workspace);
  }

  async resolve(request: BuildRequest): Promise<readonly ResolvedModule[]> {
    this.request = request;
    return (await this.loaded()).resolution.resolve(request);
  }

  async publish(): Promise<Publication> {
    const { workspace, resolution } = await this.loaded();
    const { cargo, root } = workspace;
    if (!this.request) throw new Error('The project has not been resolved yet.');
    await runCommands(cargo);
    const resolved = cargo.extra.commands?.length ? await resolution.list() : [];
    // Before the build, whose scripts may write files that a release would lack.
    const { modules, notes } = await packAll(workspace, resolution.edits, this.request);
    notes.push(...resolution.notes);
    for (const args of buildTasks(workspace)) {
      const output = await runTool(cargo, args, { cwd: this.context.projectDir });
      if (output.exitCode === 0) continue;
      throw new BuildFailure({ ...stepFailure(cargo, root, output, 'compile', 'cargo build'), notes });
    }
    return { modules, resolved, notes };
  }

  async test(): Promise<TestRun | undefined> {
    const { workspace, resolution } = await this.loaded();
    if (workspace.cargo.extra['run-tests'] === false) return undefined;
    const [results, notes]: [TaskResult[], string[]] = [[], untestedNotes(workspace)];
    for (const task of testTasks(workspace)) results.push(await runTask(workspace, task, notes));
    return testRunOf(results, await resolution.list(), notes);
  }

  async launch(): Promise<Launch> {
    const { workspace } = await this.loaded();
    const commands = [...buildTasks(workspace), ...testTasks(workspace)];
    return launchOf(
      workspace.cargo,
      commands.map((args) => ({ args, cwd: this.context.projectDir })),
    );
  }

  /** No process outlives the call that started it. */
  async close(): Promise<void> {}

  private loaded(): Promise<{ workspace: Workspace; resolution: Resolution }> {
    this.loading ??= openCargo(this.context)
      .then(loadWorkspace)
      .then((workspace) => ({ workspace, resolution: new Resolution(workspace) }));
    return this.loading;
  }
}
