import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { ZipFile } from 'yazl';
import { detectSystem } from '../../../src/systems/index.js';
import { isPythonProject } from '../../../src/systems/python/detect.js';
import { pythonSystem } from '../../../src/systems/python/index.js';
import { lockedCommits, lockedVersions, readLock } from '../../../src/systems/python/locks.js';
import { holds } from '../../../src/systems/python/markers.js';
import { groupsOf, mayNeedMoreTools, readMember } from '../../../src/systems/python/member.js';
import { parseMetadata } from '../../../src/systems/python/metadata.js';
import { readMirrors } from '../../../src/systems/python/mirrors.js';
import { poetryRequirements, specifierOf } from '../../../src/systems/python/poetry.js';
import { pythonRoutes } from '../../../src/systems/python/registry.js';
import { formatRequirement, parseRequirement } from '../../../src/systems/python/requirement.js';
import { ListReader } from '../../../src/systems/python/requirement-files.js';
import { admits, declaredRange, stopsBefore, wheelVersion } from '../../../src/systems/python/specifiers.js';
import { outcomeOf } from '../../../src/systems/python/test-outcome.js';
import { pytestReport, unittestReports } from '../../../src/systems/python/test-reports.js';
import { testTasks } from '../../../src/systems/python/test-tasks.js';
import { chooseEnvironment, unrunEnvironments } from '../../../src/systems/python/tox.js';
import { readWheel, restamp, suitsPython } from '../../../src/systems/python/wheel.js';
import { modulesOf } from '../../../src/systems/python/witness.js';
import { loadWorkspace } from '../../../src/systems/python/workspace.js';
import { zipEntries } from '../../../src/systems/zip.js';
import { type Files, scratch } from '../../support/scratch.js';
import { openSession } from '../../support/session.js';

const VALUES = { python_version: '3.11', python_full_version: '3.11.7', sys_platform: 'linux', extra: 'a-b' };

test.each([
  [['pyproject.toml'], 'python'],
  [['requirements.txt', 'tests/test_app.py'], 'python'],
  [
    ['pyproject.toml', 'package.json', 'a.py', 'b.py', 'tests/test_a.py', 'docs/site.js', 'tailwind.config.js'],
    'python',
  ],
  [['pyproject.toml', 'Cargo.toml', 'src/lib.rs', 'tests/test_a.py'], 'python'],
  [['pyproject.toml', 'package.json', 'index.js', 'scripts/test_tool.py'], 'npm'],
  [['setup.py', 'package.json', 'grammar.js', 'node/index.js', 'python/tests/test_binding.py'], 'npm'],
  [['requirements.txt', 'package.json', 'tests/test_a.py'], 'npm'],
  [['pyproject.toml', 'pom.xml', 'tests/test_a.py'], 'maven'],
])('%j is built with %s', (paths, system) => expect(detectSystem(paths)).toBe(system));

test('a project that only is shipped as a wheel, or has documentation in Python, is not taken', () => {
  expect(isPythonProject(['pyproject.toml', 'Cargo.toml', 'python/tool/__main__.py'])).toBe(false);
  expect(isPythonProject(['requirements.txt', 'CMakeLists.txt', 'docs/conf.py'])).toBe(false);
});

test.each([
  ['Foo_Bar.baz [A_b, c] (>= 1, <2) ; os_name=="posix"', 'foo-bar-baz[a-b,c]>=1,<2 ; os_name=="posix"'],
  ['lib@git+https://example.test/lib.git@v1;x', 'lib @ git+https://example.test/lib.git@v1;x'],
  ['lib @ https://example.test/a.whl ; extra == "x"', 'lib @ https://example.test/a.whl ; extra == "x"'],
  ['lib 1.0', undefined],
  ['--index-url x', undefined],
  ['lib==1==2', undefined],
])('the requirement %s', (text, expected) => {
  const parsed = parseRequirement(text);
  expect(parsed && formatRequirement(parsed)).toBe(expected);
});

test.each([
  ['python_version >= "3.9" and python_version < "3.12"', true],
  ['python_version < "3.8" or sys_platform == "win32" and extra == "a-b"', false],
  ['(python_version < "3.8" or sys_platform != \'win32\') and extra == "A_b"', true],
  ['python_full_version == "3.11.*" and "lin" in sys_platform and "x" not in extra', true],
  ['"3.2" > python_version', false],
])('the marker %s', (marker, expected) => expect(holds(marker, VALUES)).toBe(expected));

test('a marker that is nested without end is false', () => expect(holds('('.repeat(50_000), VALUES)).toBe(false));

test('specifiers', () => {
  expect(['>=3.9,!=3.10.*', '~=3.9', '~=3.9.1', '==3.11', ''].map((one) => admits(one, '3.11.7'))).toEqual([
    true,
    true,
    false,
    false,
    true,
  ]);
  expect(
    ['<2', '==1.4', '~=1.4', '<2.1', '==2.0.0', '>=1', '<=1'].map((one) => stopsBefore(one, '2.1.0-dbuild')),
  ).toEqual([true, true, true, false, false, false, true]);
  expect(declaredRange('<4,>=3.2')).toBe('>=3.2,<4');
  expect(['1.2rc1', '1.2-dbuild-Ab12', 'next'].map(wheelVersion)).toEqual(['1.2rc1', '1.2+dbuild.ab12', '0+next']);
});

test('Poetry’s constraints', () => {
  expect(['^1.2.3', '^0.2', '^0.0.3', '~1.2', '1.2.*', '*', '>= 1, < 3', '~2.7 || ^3.4'].map(specifierOf)).toEqual([
    ...['>=1.2.3,<2', '>=0.2,<0.3', '>=0.0.3,<0.0.4', '>=1.2,<1.3', '==1.2.*', '', '>=1,<3', '>=2.7,<4'],
  ]);
  const table = {
    python: '^3',
    Old: { version: '1', python: '~2.7' },
    fast: { git: 'git@example.test:a/b.git', tag: 'v1', optional: true },
  };
  expect(poetryRequirements(table, { speed: ['fast'] }).map(formatRequirement)).toEqual([
    'old==1 ; python_version >= "2.7" and python_version < "2.8"',
    'fast @ git+ssh://git@example.test/a/b.git@v1 ; extra == "speed"',
  ]);
});

test('metadata names the code’s address before a home page, and ends at the description', () => {
  const text =
    'Name: A_b\r\nVersion: 1\r\nHome-page: https://example.test/host\r\nProject-URL: Source Code, https://example.test/own\r\n\r\nRequires-Dist: no';
  expect(parseMetadata(text)).toMatchObject({ name: 'a-b', requires: [], origins: ['https://example.test/own'] });
  expect(parseMetadata('Name: ../out')).toBeUndefined();
});

test('a wheel with another version keeps its programs, and one that is cut short is refused', async () => {
  const zip = new ZipFile();
  zip.addEmptyDirectory('a');
  zip.addBuffer(Buffer.from('old'), 'a-1.dist-info/RECORD');
  zip.addBuffer(Buffer.from('Name: a\nVersion: 1\n'), 'a-1.dist-info/METADATA');
  zip.addBuffer(Buffer.from('#!python'), 'a-1.data/scripts/run', { mode: 0o100755 });
  zip.end();
  const bytes = await buffer(zip.outputStream);
  const dir = scratch({ 'a-1-py3-none-any.whl': bytes, 'cut.whl': bytes.subarray(0, 99) });
  const stamped = await restamp(dir, await readWheel(join(dir, 'a-1-py3-none-any.whl')), '2', dir);
  const entries = [];
  for await (const { path, executable } of zipEntries(stamped)) entries.push(`${path} ${executable}`);
  expect(entries).toEqual(['a-2.dist-info/METADATA false', 'a-2.data/scripts/run true', 'a-2.dist-info/RECORD false']);
  expect((await readWheel(stamped)).metadata.version).toBe('2');
  await expect(readWheel(join(dir, 'cut.whl'))).rejects.toThrow('cut.whl is no valid wheel');
});

test('wheels', () => {
  const tags = [
    'py2.py3-none-any',
    'cp311-cp311-linux_x86_64',
    'cp312-cp312-linux_x86_64',
    'cp38-abi3-linux_x86_64',
    'cp312-abi3-linux_x86_64',
  ];
  expect(tags.map((tag) => suitsPython(`a-1-${tag}.whl`, 'cp311'))).toEqual([true, true, false, true, false]);
  const paths = [
    'ns/one/__init__.py',
    'ns/one/deep/x.py',
    'single.py',
    '_c.cpython-311-x86_64-linux-gnu.so',
    'tests/__init__.py',
    'a-1.dist-info/METADATA',
  ];
  expect(modulesOf({ contents: new Map(paths.map((path) => [path, ''])) })).toEqual(['ns.one', 'single', '_c']);
});

describe('the project’s files', () => {
  const read = async (files: Files) => {
    const dir = scratch(files);
    const reader = new ListReader(dir, dir);
    await reader.readFile(join(dir, 'requirements.txt'), 'extra.requirements');
    return { dir, ...reader.listing };
  };
  const member = (text: string | Uint8Array) => {
    const dir = scratch({ 'pyproject.toml': text });
    return readMember(dir, dir, dir);
  };

  test('requirements include each other, and may be UTF-16 as PowerShell writes it', async () => {
    const text =
      '\uFEFF-r more/b.txt\r\na==1 \\\r\n --hash=sha256:0 # why\r\n-e .[Test]\r\n-e git+https://example.test/c.git#egg=c\r\n--pre';
    const listing = await read({
      'requirements.txt': Buffer.from(text, 'utf16le'),
      'more/b.txt': '-r ../requirements.txt\n-cc.txt\nb',
      'more/c.txt': 'b<2',
    });
    expect(listing.requirements.map(formatRequirement)).toEqual(['b', 'a==1', 'c @ git+https://example.test/c.git']);
    expect(listing).toMatchObject({
      constraints: [{ name: 'b' }],
      paths: [{ path: listing.dir, extras: ['test'] }],
      options: ['--prerelease=allow'],
    });
  });

  test('errors name the file and the line', async () => {
    await expect(read({ 'requirements.txt': '\nlib = 1' })).rejects.toThrow(
      /^requirements.txt:2: "lib = 1" is no requirement/,
    );
    await expect(read({ 'requirements.txt': '-r /etc/passwd' })).rejects.toThrow(
      /^requirements.txt:1: the repository has no file/,
    );
    await expect(member('[project]\nname = ')).rejects.toThrow(/^pyproject.toml:2: /);
    await expect(member('[project]\ndependencies = "lib"')).rejects.toThrow(/^pyproject.toml: project.dependencies: /);
  });

  test('groups include each other', async () => {
    const groups = groupsOf(
      await member(
        '\uFEFF[dependency-groups]\r\nDev = ["a", {include-group = "T"}]\r\nt = ["b", {include-group = "dev"}]',
      ),
    );
    expect(groups.get('dev').map(({ name }) => name)).toEqual(['a', 'b']);
  });

  test('a lock gives the version for this Python, and the commits', async () => {
    const entry = (version: string, marker: string) =>
      `[[package]]\nname = "A"\nversion = "${version}"\nresolution-markers = ["python_full_version ${marker}"]\n`;
    const git = `[[package]]\nname = "b"\nsource = { git = "https://example.test/b?branch=main#${'a'.repeat(40)}" }`;
    const dir = scratch({
      'uv.lock': entry('1', "< '3.11'") + entry('2', "== '3.11.*'") + entry('3', ">= '3.12'") + git,
    });
    const lock = await readLock(dir, dir);
    expect([...lockedVersions(lock, VALUES), ...lockedCommits(lock)]).toEqual([
      ['a', '2'],
      ['b', 'a'.repeat(40)],
    ]);
  });
});

test.each([
  [['lint', 'py310', 'py311-plugins', 'py311'], 'py311'],
  [['py3.11-django4', 'py3.11-django5', 'py3.11-djangomain'], 'py3.11-django5'],
  [['docs', 'test'], 'test'],
  [['py39-django3', 'py39-django4'], 'py311-django4'],
  [['py39', 'docs'], 'py311'],
  [['py311-test', 'py311-pylint'], 'py311-test'],
])('of tox’s %j, %s is run', (names, chosen) => expect(chooseEnvironment(names, '3.11')).toBe(chosen));

test('tox’s other suites for this Python are named, and other versions of a library are not', () => {
  const commands = {
    'py311-unit': 'a',
    'py311-new': 'b py311-new',
    'py311-cli': 'b py311-cli',
    'py312-unit': 'a',
    lint: 'c',
  };
  const listed = Object.fromEntries(Object.entries(commands).map(([name, line]) => [name, { commands: [line] }]));
  expect(unrunEnvironments(listed, 'py311-cli', '3.11')).toEqual(['py311-unit']);
});

test('so are those of a matrix that ends before this Python, and those that differ only in their folder', () => {
  const names = ['py39-unit', 'py39-cli', 'py310-unit', 'py310-cli', 'py312-cli'];
  const listed = Object.fromEntries(
    names.map((name) => [name, { commands: ['pytest'], change_dir: name.split('-')[1] }]),
  );
  expect(unrunEnvironments(listed, 'py312-cli', '3.12', false)).toEqual(['py310-unit']);
});

describe('a session', () => {
  const open = (files: Files) => openSession(pythonSystem, { dir: scratch(files) });

  test('refuses a project of another language that only keeps a linter’s settings', async () => {
    const files = { 'pyproject.toml': '[tool.ruff]', 'go.mod': '', 'tests/test_cli.py': '' };
    await expect(open(files).session.extract([])).rejects.toThrow(/no Python package, and has a go.mod/);
  });

  test('does not fail for a helper that is named like a test, where unittest finds nothing', async () => {
    const files = { 'src/a/__init__.py': '', 'src/a/testing.py': '', 'tests/test_a.py': 'import unittest' };
    const { context } = open({ 'pyproject.toml': '[project]\nname = "a"', ...files });
    const tasks = await testTasks(await loadWorkspace(context), []);
    const fails = (task) => 'failure' in outcomeOf(context, task, { exitCode: 5, lines: [], stdout: '' }, []);
    expect(tasks.map((task) => [task.prefix, fails(task)])).toEqual([
      ['src: ', false],
      ['tests: ', true],
    ]);
  });

  test('leaves out no member and no folder of tests', async () => {
    const { context } = open({
      'pyproject.toml': '[tool.uv.workspace]\nmembers = ["p/*"]\n[tool.pytest.ini_options]\ntestpaths = ["p/a/tests"]',
      ...Object.fromEntries(['a', 'b'].map((name) => [`p/${name}/pyproject.toml`, `[project]\nname = "${name}"`])),
      ...Object.fromEntries(
        ['a/tests', 'b/tests', 'b/integration'].map((dir) => [`p/${dir}/test_x.py`, 'import unittest']),
      ),
    });
    const tasks = await testTasks(await loadWorkspace(context), []);
    expect(tasks.map(({ prefix }) => prefix)).toEqual(['', 'b: integration: ', 'b: tests: ']);
  });
});

describe('test reports', () => {
  test('a crash in pytest names the running test, and what did not run counts as skipped', () => {
    const events = [
      { collected: 4 },
      ...['started', 'passed', 'failed'].map((outcome) => ({ test: 'a', outcome })),
      { test: 'b', outcome: 'started' },
    ];
    expect(pytestReport(`${events.map((event) => JSON.stringify(event)).join('\n')}\n{"te`)).toMatchObject({
      ...{ counts: { passed: 0, failed: 1, skipped: 3 }, cutShort: true, running: 'b' },
    });
  });

  test('unittest’s names are the same for subtests, and before Python 3.11', () => {
    const failure = (heading: string) => ['='.repeat(70), heading, '-'.repeat(70), 'AssertionError', ''];
    const headings = [
      'FAIL: test_a (m.C.test_a) (i=1)',
      'FAIL: test_a (m.C) (i=2)',
      'ERROR: broken (unittest.loader._FailedTest.broken)',
    ];
    const [report] = unittestReports([
      ...headings.flatMap(failure),
      '-'.repeat(70),
      'Ran 5 tests in 0.1s',
      '',
      'FAILED (failures=2, errors=1, skipped=1)',
    ]);
    expect(report.counts).toEqual({ passed: 2, failed: 2, skipped: 1 });
    expect(report.failures.map(({ name }) => name)).toEqual(['m.C.test_a', 'broken']);
  });
});

describe('mirrors', () => {
  const host = (files: Files, env = {}) => ({ env, userHome: scratch(files), toolsDir: '', downloadsDir: '' });
  const pip = {
    '.config/pip/pip.conf':
      '[global]\nindex-url = https://me:hush@pip.example.test/simple\nextra_index_url =\n  https://a.example.test/\n  https://b.example.test/\n',
  };

  test('come from pip’s and uv’s settings, without passwords', async () => {
    expect(await readMirrors(host(pip))).toMatchObject({
      index: 'https://pip.example.test/simple',
      extraIndexes: ['https://a.example.test/', 'https://b.example.test/'],
    });
    const uv = { ...pip, '.config/uv/uv.toml': '[[index]]\nurl = "https://uv.example.test/simple"\ndefault = true' };
    expect((await readMirrors(host(uv))).index).toBe('https://uv.example.test/simple');
    expect((await readMirrors(host(uv, { UV_DEFAULT_INDEX: 'own=https://env.example.test/' }))).index).toBe(
      'https://env.example.test/',
    );
  });

  test('tell the gateway which files are releases, and their hashes', async () => {
    const [{ url, kind }] = (await pythonRoutes(host(pip))).registries;
    expect(url).toBe('https://pip.example.test/');
    const paths = [
      'packages/A_b-1.0-py3-none-any.whl',
      'packages/a-b-1.0.tar.gz',
      'simple/a-b/',
      'archive/my-main.zip',
    ];
    expect(paths.map((path) => kind.isRelease(new URL(path, url)))).toEqual([true, true, false, false]);
    const read = async ({ pathname }: URL) =>
      pathname === '/simple/a-b/' ? `<a href="../../${paths[0]}#sha256=${'f'.repeat(64)}">` : undefined;
    expect(await kind.checksumOf(new URL(paths[0], url), read)).toEqual({ algorithm: 'sha256', hex: 'f'.repeat(64) });
  });
});

test.each([
  ['pyproject.toml', '[build-system]\nbackend-path = ["."]', true],
  ['hatch.toml', '[build.targets.wheel.hooks.custom]', true],
  ['hatch.toml', '[build.hooks.vcs]', false],
])('with a %s that holds %j, asking the backend for its tools is %s', async (name, text, expected) => {
  const dir = scratch({ [name]: text });
  expect(await mayNeedMoreTools(dir, { dir, isPackage: true } as any)).toBe(expected);
});
