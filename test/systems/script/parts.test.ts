import { lstatSync, mkdirSync, readFileSync, realpathSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { detectSystem } from '../../../src/systems/index.js';
import { proveByExperiment } from '../../../src/systems/script/experiment.js';
import { fetchedSources, packagesIn, repositoriesIn } from '../../../src/systems/script/extraction.js';
import { foldersIn } from '../../../src/systems/script/folders.js';
import { scriptSystem } from '../../../src/systems/script/index.js';
import { casesInReport, Reports } from '../../../src/systems/script/junit.js';
import { adoptMavenFolder } from '../../../src/systems/script/maven-folder.js';
import { causeOf, toolLackedBy } from '../../../src/systems/script/output.js';
import { packPrefix, unpackPrefix } from '../../../src/systems/script/prefix.js';
import { dependency, pom } from '../../support/maven-family.js';
import { scratch, writeFiles } from '../../support/scratch.js';
import { toyFamily } from '../../support/toy-family.js';
import { toySystem } from '../../support/toy-system.js';

const output = (...lines: string[]) => ({ command: 'make', exitCode: 2, lines });

test('any other tool is detected before CMake', () => {
  expect(detectSystem(['CMakeLists.txt'])).toBe('script');
  expect(detectSystem(['CMakeLists.txt', 'package.json'])).toBe('npm');
});

test('a dependent of a Maven module that extra.modules leaves out does not pass on its release', async () => {
  const { run, propose } = toyFamily({ lib: {}, app: { needs: ['com.acme:lib'] } });
  const install = 'mkdir -p "$DBUILD_MAVEN_OUT/com/acme/lib/1" && touch "$_/lib-1.jar"';
  const { result, rows } = await run({
    ...{ systems: [toySystem(), scriptSystem], keys: { lib: { system: 'script', extra: { install } } } },
    ...{ pins: propose('lib', { defines: ['more'] }), file: { require: 'no-regressions' } },
  });
  expect(result).not.toBe('success');
  expect(rows.app.summary).toContain('its extra.modules does not name it');
});

test('find_package is read outside comments', () => {
  const text =
    '\uFEFFfind_package(fmt 10)\r\n# find_package(a)\n#[=[\nfind_package(b)\n]=]\n  FIND_PACKAGE ( "cJSON" )\nfind_package(x${y})';
  expect(packagesIn(text)).toEqual(['fmt', 'cJSON']);
  expect(packagesIn('PKG_SEARCH_MODULE( JSON REQUIRED jansson>=2 "glib-2.0" )')).toEqual(['jansson', 'glib-2.0']);
  const fetching =
    'GIT_REPOSITORY "https://x.test/a/b.git")\nCPMAddPackage("gh:a/c@1.0")\n\turl = git@x.test:a/d\n# url = e\nCPMAddPackage("https://x.test/a/f.git@1.0")';
  expect(repositoriesIn(fetching)).toEqual([
    'https://x.test/a/b.git',
    'a/c',
    'git@x.test:a/d',
    'https://x.test/a/f.git',
  ]);
});

test('a submodule’s relative address starts at the project’s own', async () => {
  const dir = scratch({ '.gitmodules': '[submodule "lib"]\n\turl = ../lib.git\n' });
  const context: any = {
    checkoutDir: dir,
    projectDir: dir,
    project: { uri: 'https://a:secret@x.test/acme/app.git#main' },
  };
  expect(await fetchedSources(context)).toMatchObject([{ id: 'git/lib', origins: ['https://x.test/acme/lib.git'] }]);
});

test('the machine’s troubles are told from the project’s', () => {
  expect(toolLackedBy(output('bash: line 1: meson: command not found'), ['meson'])).toBe('meson');
  expect(toolLackedBy(output('make: cc: No such file or directory'), ['cc'])).toBe('cc');
  expect(toolLackedBy(output('  No CMAKE_CXX_COMPILER could be found.'), ['c++'])).toBe('c++');
  expect(toolLackedBy(output('make: generate: No such file or directory'), ['cc'])).toBeUndefined();
  expect(toolLackedBy(output('sh: clang: not found', 'a.c:1:2: error: no'), ['clang'])).toBeUndefined();
  expect(causeOf(output('write: No space left on device'), false)).toBeUndefined();
  expect(causeOf(output('a.c:1:2: error: no', ' 1 | if (errno == ENOSPC)'), true)).toBeUndefined();
  const offline = output("fatal: unable to access 'https://example.test/': Could not resolve host: example.test");
  expect([causeOf(offline, true), causeOf(offline, false)]).toEqual(['download', undefined]);
});

describe('JUnit reports', () => {
  const report = `<testsuite name="all">
<testcase name="a" classname="a" status="run"/><testcase name="b" status="disabled"/>
<testcase name="c" status="notrun"><skipped message="Unable to find executable"/></testcase>
<testcase name="d" classname="D"><failure message="Failed"/><system-out>1 is not 2</system-out></testcase></testsuite>`;

  test.each([
    ['UTF-8', Buffer.from(report)],
    ['UTF-16 with CRLF', Buffer.from(`\uFEFF${report.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['a byte that is no text', Buffer.from(`${report}<!-- \xff -->`, 'latin1')],
  ])('give names and outcomes: %s', (_title, bytes) => {
    const cases = casesInReport(bytes, 'r.xml');
    expect(cases.map(({ name, outcome }) => `${name} ${outcome}`)).toEqual([
      'a passed',
      'all.b skipped',
      'all.c failed',
      'D.d failed',
    ]);
    expect(cases[3].trace).toEqual(['Failed', '1 is not 2']);
  });

  test('count only if the build wrote them, and never behind a link', async () => {
    const dir = realpathSync(scratch({ 'a/old.xml': report }));
    const reports = new Reports(dir, ['./*/*.xml', 'linked/r.xml']);
    await reports.ignorePresent();
    symlinkSync(scratch({ 'r.xml': report }), join(dir, 'linked'));
    writeFiles(dir, { 'b/cut.xml': report.slice(0, 40), 'c/new.xml': '<testsuite><testcase name="t"/></testsuite>' });
    expect((await reports.read()).map(({ name, outcome }) => `${name} ${outcome}`)).toEqual([
      'b/cut.xml failed',
      'c: t passed',
    ]);
    expect(await reports.read()).toEqual([]);
  });
});

test('an install folder moves with its paths, links and modes, and takes nothing from outside', async () => {
  const [from, to] = [scratch(), join(scratch(), 'läng er')].map((dir) => foldersIn(dir).prefixes);
  writeFiles(from, { 'lib/bin/tool': `#!/bin/sh\n${from}/base`, 'lib/lib/x.so.1.2': `\0${from}/lib\0` });
  symlinkSync('x.so.1.2', join(from, 'lib/lib/x.so.1'));
  symlinkSync(join(from, 'lib/lib/x.so.1'), join(from, 'lib/lib/x.so'));
  symlinkSync(scratch({ secret: '' }), join(from, 'lib/outside'));
  const archive = join(scratch(), 'lib.tgz');
  expect(await packPrefix(from, 'lib', scratch(), archive)).toEqual([expect.stringContaining('outside')]);
  mkdirSync(to, { recursive: true });
  await unpackPrefix(archive, to, 'lib');
  expect(readFileSync(join(to, 'lib/lib/x.so'), 'utf8')).toBe(`\0${to}/lib\0`);
  expect(readFileSync(join(to, 'lib/bin/tool'), 'utf8')).toContain(`${to}/base`);
  expect(statSync(join(to, 'lib/bin/tool')).mode & 0o100).toBeTruthy();
  expect(lstatSync(join(to, 'lib/outside'), { throwIfNoEntry: false })).toBeUndefined();
});

test('a Maven folder gets this run’s versions', async () => {
  const stamp = 'com/acme/lib/2.1-SNAPSHOT/lib-2.1-20240101.101010-1';
  const folder = scratch({
    [`${stamp}.pom`]: pom('lib', { parent: 'parent:2.1-SNAPSHOT', dependencies: [dependency('bare:1')] }),
    ...{ [`${stamp}.jar`]: '', [`${stamp}-sources.jar`]: '', [`${stamp}.jar.sha1`]: '', [`${stamp}.module`]: '' },
    'com/acme/lib/maven-metadata.xml': '',
    'com/acme/parent/2.1-SNAPSHOT/parent-2.1-SNAPSHOT.pom': pom('parent:2.1-SNAPSHOT', { packaging: 'pom' }),
    'com/acme/bare/1.0/bare-1.0.jar': '',
  });
  const outputDir = scratch();
  const request = { variant: '', upstream: [], version: { kind: 'tagged', tag: 'x' }, forDeploy: false } as const;
  const { modules, notes } = await adoptMavenFolder(
    { folder, outputDir },
    ['com.acme:lib', 'com.acme:parent'],
    request,
  );
  expect(modules.flatMap(({ files }) => files.map((file) => file.split('/').at(-1))).sort()).toEqual([
    ...[
      'bare-1.0-x.jar',
      'bare-1.0-x.pom',
      'lib-2.1-x-sources.jar',
      'lib-2.1-x.jar',
      'lib-2.1-x.pom',
      'parent-2.1-x.pom',
    ],
  ]);
  const written = readFileSync(join(outputDir, 'maven/com/acme/lib/2.1-x/lib-2.1-x.pom'), 'utf8');
  expect(written.match(/[\d.]+-(?:x|SNAPSHOT)/g)).toEqual(['2.1-x', '1.0-x', '2.1-x']);
  expect(notes).toEqual([expect.stringContaining('com.acme:bare')]);
});

test.each([
  ['an emptied header stops the tests', 'lib.h:1:2: error: #error "This file was emptied for an experiment."', 2],
  ['the tests only speak of a missing file', 'wrong value', 11],
])('an experiment is repeated unless its failure explains itself: %s', async (_title, hollow, runs) => {
  const excerpts = { removed: 'a.c:1:1: fatal error: lib.h: No such file or directory', hollow };
  let made = 0;
  const sample = async (manner?: keyof typeof excerpts) => {
    made++;
    const failure = manner && ({ phase: 'test', summary: '', failedTests: ['t'], excerpt: excerpts[manner] } as const);
    return { tested: true, failure };
  };
  await proveByExperiment({ name: 'lib', words: () => ['lib.h'], sample }, { tested: true });
  expect(made).toBe(runs);
});

test.each([0.1, 0.3, 0.5, 0.7, 0.9])('a test that fails at the rate %s is seldom taken for a proof', async (rate) => {
  let seed = 1;
  const random = () => {
    seed = (seed * 48271) % 2147483647;
    return seed / 2147483647;
  };
  const failure = { phase: 'test', summary: '', failedTests: ['flaky'] } as const;
  const sample = async () => ({ tested: true, failure: random() < rate ? failure : undefined });
  let proofs = 0;
  for (let run = 0; run < 2000; run++) {
    await proveByExperiment({ name: 'lib', words: () => ['lib.h'], sample }, await sample()).then(
      () => proofs++,
      () => undefined,
    );
  }
  expect(proofs).toBeLessThan(5);
});
