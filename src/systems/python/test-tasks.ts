/** The commands that test a project without tox. */
import { posix } from 'node:path';
import picomatch from 'picomatch';
import { TEST_FILE } from './detect.js';
import type { Member } from './member.js';
import type { Requirement } from './requirement.js';
import { configuredRunner, type Task, textsOf } from './runner.js';
import type { Workspace } from './workspace.js';

const MOST_SKIMMED = 100;
const UNITTEST_FILE = /(^|\/)test[^/]*\.py$/;

/** `undefined` if the member does not configure pytest, else the folders that it names, which may be none. */
async function pytestPaths(workspace: Workspace, member: Member): Promise<string[] | undefined> {
  const table = member.pyproject.tool?.pytest;
  if (table)
    return [{ ...table, ...(table.ini_options as object) }.testpaths ?? []].flat().join(' ').match(/\S+/g) ?? [];
  const texts = await textsOf(workspace, member, ['pytest.ini', '.pytest.ini', 'pytest.toml', 'tox.ini', 'setup.cfg']);
  const text = texts.find((one) => /^\[(tool:)?pytest\]/m.test(one));
  return (text && (/^testpaths *=(.*(?:\n[ \t]+.*)*)/m.exec(text)?.[1]?.match(/[^\s"',[\]]+/g) ?? [])) || undefined;
}

/** The member's files, without those of the members below it. */
function filesOf({ files, listed }: Workspace, member: Member): string[] {
  const start = member.path === '.' ? '' : `${member.path}/`;
  const inner = listed.filter((other) => other !== member && other.path.startsWith(start));
  const own = files.filter((file) => file.startsWith(start) && !inner.some(({ path }) => file.startsWith(`${path}/`)));
  return own.map((file) => file.slice(start.length));
}

async function isForUnittest(workspace: Workspace, member: Member, tests: readonly string[]): Promise<boolean> {
  const texts = await textsOf(workspace, member, tests.slice(0, MOST_SKIMMED));
  const isForPytest = (text: string): boolean =>
    /\bpytest\b|^(async )?def test|^class Test\w*(\(object\))?:/m.test(text);
  return (
    tests.every((file) => UNITTEST_FILE.test(file)) &&
    texts.some((text) => /\bunittest\b/.test(text)) &&
    !texts.some(isForPytest)
  );
}

/** unittest only looks into packages, so each other folder of tests is a start of its own. */
function unittestStarts(files: readonly string[]): string[] {
  const startOf = (folder: string): string =>
    folder !== '.' && files.includes(`${folder}/__init__.py`) ? startOf(posix.dirname(folder)) : folder;
  const starts = new Set(files.filter((file) => UNITTEST_FILE.test(file)).map((file) => startOf(posix.dirname(file))));
  return [...starts].filter((start) => !/^(docs?|examples?|scripts?|benchmarks?)(\/|$)/.test(start)).sort();
}

async function tasksOf(
  workspace: Workspace,
  member: Member,
  hasPytest: boolean,
  ignored: readonly string[],
): Promise<Task[]> {
  const files = filesOf(workspace, member);
  // A `test.py` within a package is usually a helper for its users' tests.
  const tests = files.filter(
    (file) => (TEST_FILE.test(file) && !file.endsWith('/test.py')) || /^tests?\/test[^/]*\.py$/.test(file),
  );
  const isConfigured =
    (await pytestPaths(workspace, member)) !== undefined || files.some((file) => /(^|\/)conftest\.py$/.test(file));
  const configured = configuredRunner(workspace);
  const isAlone = workspace.tested.length === 1;
  if (tests.length === 0 && !(isAlone && (isConfigured || configured))) return [];
  const isRoot = member === workspace.root;
  const place = { cwd: member.dir, prefix: isRoot ? '' : `${member.label}: ` };
  const where = isRoot ? '' : ` in ${member.label}`;
  const suits = async (): Promise<boolean> => !hasPytest && !isConfigured && isForUnittest(workspace, member, tests);
  if (configured ? configured !== 'unittest' : !(await suits())) {
    return [{ ...place, title: `pytest${where}`, command: pytestCommand(tests, isConfigured, ignored) }];
  }
  const starts = unittestStarts(files);
  const certain = unittestStarts(files.filter((file) => tests.includes(file) || file.endsWith('/__init__.py')));
  return (starts.length > 0 ? starts : ['.']).map((start) => ({
    ...{ ...place, prefix: place.prefix + (starts.length > 1 ? `${start}: ` : ''), title: `unittest${where}` },
    command: ['python', '-m', 'unittest', 'discover', '--start-directory', start],
    mayBeEmpty: certain.length > 0 && !certain.includes(start),
  }));
}

/** pytest does not find a lone `tests.py` by itself. */
function pytestCommand(tests: readonly string[], isConfigured: boolean, ignored: readonly string[]): Task['command'] {
  const named = !isConfigured && tests.every((file) => !/(^|\/)(test_[^/]*|[^/]*_test)\.py$/.test(file)) ? tests : [];
  return ['python', '-m', 'pytest', ...ignored.map((path) => `--ignore=${path}`), ...named.map((file) => `./${file}`)];
}

/** Whether one of pytest's `testpaths`, which may be a glob, holds the folder or lies in it. */
function reaches(testPath: string, folder: string): boolean {
  const globs = posix
    .normalize(testPath)
    .split('/')
    .filter((step) => step !== '.' && step !== '');
  return folder.split('/').every((step, at) => picomatch.isMatch(step, globs[at] ?? '*'));
}

export function runsPytest({ command }: Task): boolean {
  return /\bpy\.?test\b/.test(command.join(' '));
}

/** Where the root configures pytest for the whole workspace it runs once. Otherwise each member runs its own tests. */
export async function testTasks(workspace: Workspace, requirements: readonly Requirement[]): Promise<Task[]> {
  const hasPytest = requirements.some(({ name }) => /^pytest(-|$)/.test(name));
  const { extra, root, tested, listed } = workspace;
  if (extra['run-tests'] === false) return [];
  const configured = extra['test-tasks'];
  if (configured) {
    return configured.map((line) => ({
      ...{ title: line, cwd: root.dir, prefix: configured.length > 1 ? `${line}: ` : '' },
      command: ['/bin/sh', '-c', line],
    }));
  }
  const paths = tested.includes(root) ? await pytestPaths(workspace, root) : undefined;
  const covered: Member[] = [];
  for (const member of tested.filter((one) => one !== root)) {
    const isNamed = paths?.length === 0 || paths?.some((path) => reaches(path, member.path));
    if (isNamed && !(await pytestPaths(workspace, member))) covered.push(member);
  }
  const apart = listed.filter((one) => one !== root && !covered.includes(one));
  const ignored = apart.map(({ path }) => path).filter((path) => !path.startsWith('..'));
  const whole = { ...workspace, listed: apart, tested: tested.filter((member) => !covered.includes(member)) };
  const tasks = whole.tested.map((member) => tasksOf(whole, member, hasPytest, member === root ? ignored : []));
  return (await Promise.all(tasks)).flat();
}
