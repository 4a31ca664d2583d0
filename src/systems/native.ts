/** What Go and Cargo share: both hand on source archives, which each dependent compiles itself. */
import { statfsSync } from 'node:fs';
import { mkdir, readFile, stat, writeFile } from 'node:fs/promises';
import { basename, delimiter, dirname, join } from 'node:path';
import picomatch from 'picomatch';
import type { ExtraKeys, ExtraOf } from '../dbuild/model.js';
import type { Cause, TestCounts } from '../result/result.js';
import { regularFileIn, removeTree } from '../support/files.js';
import { reachable } from '../support/reachable.js';
import { didYouMean } from '../support/suggest.js';
import { shellWords } from '../support/words.js';
import { addCounts } from './counts.js';
import { BuildFailure, type FailureDetails, machineCause } from './failure.js';
import { RecentLines } from './recent-lines.js';
import { writeScript } from './script.js';
import type { ProcessOptions } from './shell.js';
import type { Host, Launch, PlainRun, ResolvedModule, SessionContext, TestRun } from './system.js';
import type { PackedFiles } from './tarball.js';

export const NATIVE_KEYS = {
  directory: 'text',
  toolchain: 'text',
  projects: 'texts',
  exclude: 'texts',
  options: 'texts',
  commands: 'texts',
  'test-tasks': 'texts',
  'run-tests': 'flag',
} as const satisfies ExtraKeys;

export type NativeExtra = ExtraOf<typeof NATIVE_KEYS>;

export interface Tool {
  readonly context: SessionContext;
  readonly extra: NativeExtra;
  readonly program: string;
  readonly env: Readonly<Record<string, string>>;
  readonly readable: readonly string[];
}

export interface Output {
  readonly exitCode: number;
  readonly stdout: string;
  readonly lines: readonly string[];
}

/** One command of the tests. */
export interface TaskResult {
  readonly counts: TestCounts | null;
  readonly failure?: FailureDetails;
}

export const EXCERPT_LINES = 40;
/** Folders in which a repository keeps copies of other projects. */
export const THIRD_PARTY = /(^|\/)(vendor(ed)?|third[_-]?party|forks?|external|deps)\//;

const NODE_SOURCE = /(?<!\.config|\.conf|rc|\.min)\.[cm]?[jt]sx?$|^(binding\.gyp|\.npmignore)$/;
const NOT_A_PACKAGE =
  /(^|\/)(\.[^/]+|docs?|(web)?site|www|web|ui|frontend|book|examples?|scripts|tools|static|assets|public|testdata|fixtures)\//;
const LOW_ON_DISK = 256 * 1024 * 1024;

/** An npm package with native parts stays npm's. A package.json that only serves a website or a formatter does not count. */
export function isNodePackage(paths: readonly string[]): boolean {
  const hasManifest = paths.includes('package.json') || paths.includes('pnpm-workspace.yaml');
  return hasManifest && paths.some((path) => NODE_SOURCE.test(path) && !NOT_A_PACKAGE.test(path));
}

/** Tests also provoke such errors on purpose, so a full disk counts only if it is full. */
export function causeInTests({ checkoutDir }: SessionContext, lines: readonly string[]): Cause | undefined {
  if (!lines.some((line) => /no space left on device/i.test(line))) return undefined;
  const { bavail, bsize } = statfsSync(checkoutDir);
  return bavail * bsize < LOW_ON_DISK ? 'disk-full' : undefined;
}

/** Every project of a run asks for the machine's tools. A server must still notice that they were updated. */
export function onceAMinute<T>(find: (host: Host) => Promise<T>): (host: Host) => Promise<T> {
  const known = new WeakMap<Host, { readonly at: number; readonly found: Promise<T> }>();
  return (host) => {
    const last = known.get(host);
    const entry = last && Date.now() - last.at < 60_000 ? last : { at: Date.now(), found: find(host) };
    known.set(host, entry);
    return entry.found;
  };
}

export function withoutLogin(addresses: string): string {
  return addresses.replace(/(\w:\/\/)[^/]*@/g, '$1');
}

export async function runTool(tool: Tool, args: readonly string[], options: ProcessOptions): Promise<Output> {
  const recent = new RecentLines();
  const { exitCode, stdout } = await tool.context.shell.run(tool.program, args, {
    ...{ ...options, env: { ...tool.env, ...options.env }, readable: tool.readable },
    onLine(line, stream) {
      if (stream === 'stderr' || !options.capture) recent.add(line);
      options.onLine?.(line, stream);
    },
  });
  return { exitCode, stdout, lines: recent.lines };
}

export async function runPlainly(tool: Tool, steps: readonly (readonly string[])[]): Promise<PlainRun> {
  const command = steps.map((args) => shellWords([basename(tool.program), ...args])).join(' && ');
  for (const args of steps) {
    if ((await runTool(tool, args, { cwd: tool.context.projectDir })).exitCode !== 0) return { command, passed: false };
  }
  return { command, passed: true };
}

/** Reads the same from run to run, wherever the checkout lies. */
export function excerptOf({ checkoutDir, scratchDir }: SessionContext, lines: readonly string[]): string {
  const text = lines.slice(0, EXCERPT_LINES).join('\n');
  return text.replaceAll(`${scratchDir}/`, '').replaceAll(`${checkoutDir}/`, '').trim();
}

export async function runCommands(tool: Tool): Promise<void> {
  for (const command of tool.extra.commands ?? []) {
    const options = { cwd: tool.context.projectDir };
    const { exitCode, lines } = await runTool({ ...tool, program: '/bin/sh' }, ['-c', command], options);
    if (exitCode === 0) continue;
    throw new BuildFailure({
      ...{ phase: 'compile', summary: `The command "${command}" failed with exit status ${exitCode}.` },
      ...{ excerpt: excerptOf(tool.context, lines.slice(-EXCERPT_LINES)), cause: machineCause(lines, exitCode) },
    });
  }
}

/** The parts that `extra.projects` or `extra.exclude` names, by name, path or folder name. A name that fits none is an error. */
export function namedIn<T extends { readonly name: string; readonly folder: string }>(
  extra: NativeExtra,
  key: 'projects' | 'exclude',
  parts: readonly T[],
): T[] {
  const namesOf = ({ name, folder }: T): string[] => [name, folder, basename(folder)];
  const named = (extra[key] ?? []).flatMap((pattern) => {
    const fits = (name: string): boolean => name === pattern || (pattern !== '' && picomatch.isMatch(name, pattern));
    const found = parts.filter((part) => namesOf(part).some(fits));
    if (found.length > 0) return found;
    const hint = didYouMean(pattern, parts.flatMap(namesOf));
    throw new BuildFailure({ phase: 'extract', summary: `extra.${key}: the project has no "${pattern}". ${hint}` });
  });
  return parts.filter((part) => named.includes(part));
}

/** A name or version becomes part of a path, and comes from the code under test or from its settings. */
export function fileNameOf(...parts: readonly string[]): string {
  const wrong = parts.find((part) => !/^\w[\w.+-]*$/.test(part));
  if (wrong === undefined) return parts.join('-');
  const summary = `${JSON.stringify(wrong)} is no valid name or version. Use letters, digits and ".", "+" or "-".`;
  throw new BuildFailure({ phase: 'compile', summary });
}

/** Time stamps are those of now, so that no compiler takes the files for ones that it has seen. */
export async function writeTree(dir: string, files: PackedFiles): Promise<void> {
  await removeTree(dir);
  for (const [path, { content, executable }] of files) {
    await mkdir(dirname(join(dir, path)), { recursive: true });
    await writeFile(join(dir, path), content, { mode: executable ? 0o755 : 0o644 });
  }
}

/** Whether each of `paths`, below `dir`, is still what `files` holds. */
export async function isCopyOf(files: PackedFiles, dir: string, paths: Iterable<string>): Promise<boolean> {
  for (const path of paths) {
    const [file, expected] = [await regularFileIn(dir, path), files.get(path)?.content];
    if (!file || (await stat(file)).size !== expected?.length || !expected.equals(await readFile(file))) return false;
  }
  return true;
}

/** For each node that only a test dependency brings along, that dependency. */
export function toolsBehind<T>(shipped: Set<T>, direct: readonly T[], edgesOf: (node: T) => Iterable<T>): Map<T, T> {
  const behind = new Map<T, T>();
  const asked = new Set(direct);
  for (const tool of [...asked].filter((node) => !shipped.has(node))) {
    const onward = (node: T): T[] => [...edgesOf(node)].filter((next) => !shipped.has(next) && !behind.has(next));
    for (const node of reachable([tool], onward)) if (!asked.has(node)) behind.set(node, tool);
  }
  return behind;
}

export function summaryOfTests(failedTests: readonly string[]): string {
  return failedTests.length === 1 ? `A test fails: ${failedTests[0]}.` : `${failedTests.length} tests fail.`;
}

/** The exit statuses decide. Every task has run, so that the baseline is compared with all failures. */
export function testRunOf(
  results: readonly TaskResult[],
  resolved: readonly ResolvedModule[],
  notes: string[],
): TestRun {
  const counts = results.reduce<TestCounts | null>((sum, result) => addCounts(sum, result.counts), null);
  const failures = results.flatMap(({ failure }) => failure ?? []);
  const first = failures.find(({ cause }) => cause) ?? failures[0];
  if (!first) return { counts, resolved, notes: counts?.passed === 0 ? [...notes, 'No tests were run.'] : notes };
  const failedTests = [...new Set(failures.flatMap((failure) => failure.failedTests ?? []))];
  const summary = failures.length > 1 && first.phase === 'test' ? summaryOfTests(failedTests) : first.summary;
  throw new BuildFailure({ ...first, summary, failedTests, counts: counts ?? undefined, resolved, notes });
}

export interface Step {
  readonly args: readonly string[];
  readonly cwd: string;
  readonly env?: Readonly<Record<string, string>>;
}

/** A shell in the rewired project, where `dbuild-build` repeats the steps. */
export async function launchOf({ context, extra, program, env }: Tool, steps: readonly Step[]): Promise<Launch> {
  const binDir = join(context.scratchDir, 'bin');
  const line = ({ cwd, args, env: own = {} }: Step, command = program): string => {
    const variables = Object.entries(own).map(([name, value]) => `${name}=${value}`);
    return `cd ${shellWords([cwd])}; ${shellWords(['env', ...variables, command, ...args])}`;
  };
  await removeTree(binDir);
  await writeScript(join(binDir, 'dbuild-build'), [
    'set -e',
    ...(extra.commands ?? []).map((command) => line({ cwd: context.projectDir, args: ['-c', command] }, '/bin/sh')),
    ...steps.map((step) => line(step)),
  ]);
  const PATH = [binDir, env.PATH].join(delimiter);
  return { command: context.host.env.SHELL ?? '/bin/sh', args: [], env: { ...env, PATH }, cwd: context.projectDir };
}
