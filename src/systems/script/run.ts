/** One run of a project's commands, on new folders. */
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { removeTree } from '../../support/files.js';
import { counted, shellWords } from '../../support/words.js';
import { BuildFailure, type FailureDetails } from '../failure.js';
import { countsOf, type TestCase } from '../maven/test-reports.js';
import { RecentLines } from '../recent-lines.js';
import { writeScript } from '../script.js';
import type { Launch, SessionContext, TestRun, Upstream } from '../system.js';
import { type Environment, environmentOf } from './environment.js';
import { ownName } from './extraction.js';
import { type Folders, foldersIn } from './folders.js';
import { Reports } from './junit.js';
import { causeOf, diagnosticsOf, excerptOf, isDiskFull, type Output, toolLackedBy } from './output.js';
import { type Recipe, recipeOf } from './recipe.js';
import { missingTool, type Toolchain, toolchainOf } from './toolchain.js';
import { layOut } from './upstream.js';

/** No failure is lost in a pipe, or in the middle of several lines. */
const STRICT = ['--noprofile', '--norc', '-e', '-o', 'pipefail', '-c'];
const FIRST_SIGNAL = 129;
const MOST_TRACES = 5;

function titleOf(command: string): string {
  const line = command.trim().replace(/(?<!\s)\s*\n\s*/g, '; ');
  return `"${line.length > 80 ? `${line.slice(0, 79)}…` : line}"`;
}

function failureText({ command, exitCode }: Output): string {
  return `${titleOf(command)} failed with exit status ${exitCode}`;
}

export class Run {
  private readonly reports: Reports;

  private constructor(
    private readonly context: SessionContext,
    private readonly recipe: Recipe,
    private readonly toolchain: Toolchain,
    private readonly environment: Environment,
    readonly folders: Folders,
  ) {
    this.reports = new Reports(context.projectDir, recipe.junit);
  }

  static async prepare(context: SessionContext, upstream: Upstream): Promise<Run> {
    const { project, host, scratchDir, upstreamDir } = context;
    const [recipe, toolchain] = [await recipeOf(context), await toolchainOf(project.extra, host)];
    const folders = foldersIn(scratchDir);
    for (const folder of Object.values(folders)) await removeTree(folder).then(() => mkdir(folder));
    const own = ownName(project);
    await layOut(upstream, upstreamDir, folders);
    // After a cycle through its tests, its own earlier output is there already.
    await mkdir(join(folders.prefixes, own), { recursive: true });
    return new Run(context, recipe, toolchain, await environmentOf(own, upstream, folders, toolchain), folders);
  }

  async build(): Promise<void> {
    await this.reports.ignorePresent();
    for (const command of this.recipe.build) {
      const output = await this.execute(command);
      if (output.exitCode !== 0) throw new BuildFailure(this.failureOf(output, 'compile'));
    }
  }

  /** Every command is run, lest an old failure of one hide a new one of the next. */
  async test(): Promise<TestRun | undefined> {
    const { test: commands, junit } = this.recipe;
    if (!commands) return undefined;
    if (commands.length === 0) return { counts: null, absent: true, resolved: [], notes: ['It has no extra.test.'] };
    const ran: { output: Output; cases: TestCase[] }[] = [];
    for (const command of commands) ran.push({ output: await this.execute(command), cases: await this.reports.read() });
    const cases = ran.flatMap((one) => one.cases);
    const counts = junit.length > 0 ? countsOf(cases) : null;
    const failed = ran.filter(({ output }) => output.exitCode !== 0);
    const failures = failed.map(({ output }) => this.failureOf(output, 'test'));
    const failure = failures.find(({ cause }) => cause) ?? failures[0];
    if (!failure) {
      const notes = counts && cases.length === 0 ? [`No test was reported in ${junit.join(' or ')}.`] : [];
      if (counts?.failed)
        notes.push(`Its reports show ${counted(counts.failed, 'failed test')}, but no test command failed.`);
      return { counts, resolved: [], notes };
    }
    const isFailure = ({ outcome }: TestCase): boolean => outcome === 'failed';
    const unexplained = failed.filter((one) => one.output.exitCode >= FIRST_SIGNAL || !one.cases.some(isFailure));
    const named = cases.filter(isFailure);
    const traces = named.slice(0, MOST_TRACES).map(({ name, trace }) => [name, ...trace].join('\n  '));
    const isTold = !failure.cause && unexplained.length === 0 && named.some(({ trace }) => trace.length > 0);
    throw new BuildFailure({
      ...failure,
      ...(isTold && {
        summary: `${counted(named.length, 'test')} failed.`,
        excerpt: this.shortened(traces.join('\n')),
      }),
      counts: counts ?? undefined,
      failedTests: [
        ...new Set([...named.map(({ name }) => name), ...unexplained.map(({ output }) => failureText(output))]),
      ],
    });
  }

  /** A shell with the variables set, in which `dbuild-build` runs the commands. */
  async launch(): Promise<Launch> {
    const { projectDir: cwd, scratchDir } = this.context;
    const { env, prelude } = this.environment;
    const { bash } = this.toolchain;
    const bin = join(scratchDir, 'bin');
    const commands = [...this.recipe.build, ...(this.recipe.test ?? [])];
    const lines = commands.map((command) => shellWords([bash, ...STRICT, command]));
    await writeScript(join(bin, 'dbuild-build'), ['set -e', `cd ${shellWords([cwd])}`, ...lines]);
    const script = `${prelude}PATH="$PATH":${shellWords([bin])}; exec "$0" --norc "$@"`;
    return { command: bash, args: ['-c', script, bash], env, cwd };
  }

  private async execute(command: string): Promise<Output> {
    const { shell, projectDir: cwd, log } = this.context;
    const { env, prelude } = this.environment;
    const { bash, readable } = this.toolchain;
    const recent = new RecentLines();
    log(`$ ${command}`);
    const { exitCode } = await shell.run(bash, [...STRICT, prelude + command], {
      cwd,
      env,
      readable,
      onLine: recent.add,
    });
    return { command, exitCode, lines: recent.lines };
  }

  private failureOf(output: Output, phase: 'compile' | 'test'): FailureDetails {
    const cause = isDiskFull(this.context.scratchDir) ? 'disk-full' : causeOf(output, phase === 'compile');
    const tool = toolLackedBy(output, this.toolchain.absent);
    return {
      ...{ phase, summary: `${failureText(output)}.`, cause },
      excerpt: this.shortened(excerptOf(output.lines)),
      diagnostics: diagnosticsOf(this.context, output),
      ...(tool && missingTool(tool, phase).details),
    };
  }

  private shortened(text: string): string {
    return text.replaceAll(this.folders.prefixes, '<installed>').replaceAll(`${this.context.checkoutDir}/`, '');
  }
}
