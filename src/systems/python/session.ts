import { join, relative } from 'node:path';
import { digestOf } from '../../support/hash.js';
import { shellWords } from '../../support/words.js';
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
  TestRequest,
  TestRun,
  Upstream,
} from '../system.js';
import { Backend } from './backend.js';
import { Environment } from './environment.js';
import { extractionOf } from './extraction.js';
import { stepFailure } from './failures.js';
import { type Declared, declaredBy, type Member, mayNeedMoreTools } from './member.js';
import { publishAll } from './publish.js';
import { atLevel, type Replacements, replacementsOf } from './replacements.js';
import { commandOf, runTests } from './run-tests.js';
import { prepareStage, type Stage, setUpTests, type TestSetup } from './test-setup.js';
import { prepareTool, type Tool } from './tool.js';
import { loadWorkspace, type Workspace } from './workspace.js';

export class PythonSession implements Session {
  private workspace?: Workspace;
  private tool?: Tool;
  private stage?: Stage;
  private built = false;
  /** It is kept for as long as the siblings among its build tools stay the same. */
  private builder?: { readonly key: string; readonly backend: Backend };
  private resolution?: { readonly request: BuildRequest; readonly backend: Backend; readonly setup: TestSetup };

  constructor(private readonly context: SessionContext) {}

  async extract(upstream: Upstream): Promise<Extraction> {
    const workspace = await this.loaded();
    const declared = new Map<Member, Declared>();
    for (const member of workspace.selected) {
      const written = (await mayNeedMoreTools(this.context.checkoutDir, member)) ? undefined : declaredBy(member);
      declared.set(member, written ?? (await this.askBackend(member, upstream)));
    }
    return extractionOf(workspace, declared);
  }

  async resolve(request: BuildRequest): Promise<readonly ResolvedModule[]> {
    this.resolution = undefined;
    const [workspace, tool] = [await this.loaded(), await this.prepared()];
    const replacements = await replacementsOf(tool, request.upstream);
    const backend = this.backendOn(tool, workspace, replacements);
    this.built = true;
    if (!this.stage) await this.beforeBuild(this.context.projectDir);
    this.stage ??= await prepareStage(tool, workspace);
    const setup = await setUpTests(this.stage, backend, atLevel(replacements, 0), request.deferred ?? []);
    this.resolution = { request, backend, setup };
    return [...setup.resolved, ...(await backend.resolved())];
  }

  /** Installing the project runs its build backend. */
  hasBuilt(): boolean {
    return this.built;
  }

  async publish(): Promise<Publication> {
    const { request, backend, setup } = this.resolved();
    const { tool, workspace, dir } = setup.installation.environment;
    for (const line of workspace.extra.commands ?? []) {
      await this.step(`The command "${line}"`, ['/bin/sh', '-c', line], tool.activated(dir));
    }
    const modules = await publishAll(
      tool,
      backend,
      workspace.selected.filter(({ isPackage }) => isPackage),
      request,
    );
    return { modules, resolved: await backend.resolved(), notes: [...tool.notes, ...setup.installation.notes] };
  }

  async test(request?: TestRequest): Promise<TestRun | undefined> {
    if ((await this.loaded()).extra['run-tests'] === false) return undefined;
    const { backend, setup } = this.resolved();
    const tools = await backend.resolved();
    try {
      const run = await runTests(setup, request);
      return { ...run, resolved: [...run.resolved, ...tools] };
    } catch (error) {
      if (!(error instanceof BuildFailure) || !error.details.resolved) throw error;
      throw new BuildFailure({ ...error.details, resolved: [...error.details.resolved, ...tools] });
    }
  }

  /** Also after a failed `resolve`, which may be just what is to be debugged. */
  async launch(): Promise<Launch> {
    const { context, stage, resolution } = this;
    const [{ extra }, tool] = [await this.loaded(), await this.prepared()];
    const scripts = await tool.freshFolder('scripts');
    const steps = stage
      ? (resolution?.setup.tasks ?? []).map(
          (task) => `cd ${shellWords([task.cwd])}; ${shellWords(commandOf(task, stage.environment))}`,
        )
      : [];
    const commands = (extra.commands ?? []).map((line) => shellWords(['/bin/sh', '-c', line]));
    const unresolved = ['echo "The dependencies did not resolve." >&2', 'exit 1'];
    const lines = [
      'set -e',
      `cd ${shellWords([context.projectDir])}`,
      ...(resolution ? [...commands, ...steps] : unresolved),
    ];
    await writeScript(join(scripts, 'dbuild-build'), lines);
    const env = tool.activated(stage?.environment.dir ?? scripts);
    return {
      command: context.host.env.SHELL ?? '/bin/sh',
      args: [],
      env: { ...env, PATH: `${scripts}:${env.PATH}` },
      cwd: context.projectDir,
    };
  }

  /** No process outlives the call that started it. */
  async close(): Promise<void> {}

  /** In a copy, since what a released generator writes there must not be found by the build. */
  private async askBackend(member: Member, upstream: Upstream): Promise<Declared> {
    const { checkoutDir } = this.context;
    const [workspace, tool] = [await this.loaded(), await this.prepared()];
    const backend = this.backendOn(tool, workspace, await replacementsOf(tool, upstream));
    const copy = await tool.freshFolder('copy');
    await this.step('Copying the checkout', ['cp', '-pPR', `${checkoutDir}/.`, copy]);
    await this.beforeBuild(join(copy, relative(checkoutDir, this.context.projectDir)));
    return backend.metadataOf(member, join(copy, relative(checkoutDir, member.dir)));
  }

  private async beforeBuild(cwd: string): Promise<void> {
    const [workspace, tool] = [await this.loaded(), await this.prepared()];
    const lines = workspace.extra['before-build'] ?? [];
    if (lines.length === 0) return;
    const { dir } = await Environment.create(tool, workspace, 'before-build', 1);
    for (const line of lines)
      await this.step(`The command "${line}"`, ['/bin/sh', '-c', line], tool.activated(dir), cwd);
  }

  private backendOn(tool: Tool, workspace: Workspace, replacements: Replacements): Backend {
    const tools = atLevel(replacements, 1);
    const key = digestOf([...tools].map(([name, { wheel }]) => [name, wheel.file, [...wheel.contents]]));
    if (this.builder?.key !== key) this.builder = { key, backend: new Backend(tool, workspace, tools) };
    return this.builder.backend;
  }

  private async step(
    title: string,
    [program = '', ...args]: readonly string[],
    env = {},
    cwd = this.context.projectDir,
  ): Promise<void> {
    const output = await (await this.prepared()).run(program, args, { cwd, env });
    if (output.exitCode !== 0) throw new BuildFailure(stepFailure(this.context, 'compile', title, cwd, output));
  }

  private async loaded(): Promise<Workspace> {
    this.workspace ??= await loadWorkspace(this.context);
    return this.workspace;
  }

  private async prepared(): Promise<Tool> {
    this.tool ??= await prepareTool(await this.loaded());
    return this.tool;
  }

  private resolved(): NonNullable<PythonSession['resolution']> {
    if (!this.resolution) throw new Error('The project has not been resolved yet.');
    return this.resolution;
  }
}
