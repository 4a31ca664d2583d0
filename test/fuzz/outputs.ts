/** A failing run of each tool, and everything of ours that reads it. */
import { DbuildOutput } from '../../src/engine/installed/output.js';
import { stepFailure as cargoFailure } from '../../src/systems/cargo/failures.js';
import { TestOutput } from '../../src/systems/cargo/test-output.js';
import { stepFailure as goFailure } from '../../src/systems/go/failures.js';
import { TestEvents } from '../../src/systems/go/test-events.js';
import { mavenFailure } from '../../src/systems/maven/failures.js';
import { casesIn } from '../../src/systems/maven/test-reports.js';
import { installFailure } from '../../src/systems/npm/install-failure.js';
import { resultOf } from '../../src/systems/npm/test-failure.js';
import { stepFailure as pythonFailure } from '../../src/systems/python/failures.js';
import { pytestReport, unittestReports } from '../../src/systems/python/test-reports.js';
import { failureOf } from '../../src/systems/sbt/failures.js';
import { casesInReport } from '../../src/systems/script/junit.js';
import * as script from '../../src/systems/script/output.js';

const DIR = '/checkout';
const place: any = {
  checkoutDir: DIR,
  projectDir: DIR,
  scratchDir: '/scratch',
  upstreamDir: '/upstream',
  upstream: [],
};
const output = (lines: string[]): any => ({ lines, exitCode: 1, stdout: '' });

const NPM = `> lib@1.0.0 test
TAP version 13
# Subtest: adds
not ok 1 - adds # time=3ms
  location: '/checkout/test.js:3:1'
# fail 1
✖ failing tests:
test at test.js:3:1
✖ adds (1.5ms)
FAIL src/a.test.js (5.2 s, 30 MB heap size)
  ● sums › adds
 FAIL  src/a.test.ts > sums > adds
Tests:       1 failed, 2 passed, 3 total
  1 failing
  1) sums adds:
   FAIL  sums  "adds"
  ✘ [fail]: adds Error thrown in test
    at run (node:internal/test:10:5)
 a.js  |   50.5 |  100 |  0 |  50 | 3
src/a.ts(3,1): error TS2304: Cannot find name 'b'.
npm error code E404
 ERR_PNPM_RECURSIVE_RUN_FIRST_FAIL  lib@1.0.0 test: \`node test.js\``;

const CARGO = `     Running unittests src/lib.rs (target/debug/deps/lib-0123456789abcdef)
running 2 tests
test adds - should panic ... FAILED
failures:
---- adds stdout ----
thread 'adds' panicked at /home/.cargo/registry/src/index-0123456789abcdef/a/src/lib.rs:3:5:
    src/lib.rs - adds (line 3)
test result: FAILED. 1 passed; 1 failed; 0 ignored; 0 measured
error: test failed, to rerun pass \`-p lib --lib\`
error[E0425]: cannot find function \`b\` in this scope
 --> src/lib.rs:3:5
error: no matching package named \`b\` found`;

const GO = `{"Action":"run","Package":"a.test/lib","Test":"TestAdds"}
{"Action":"output","Package":"a.test/lib","Test":"TestAdds","Output":"    a_test.go:9: got 3\\n"}
{"Action":"fail","Package":"a.test/lib","Test":"TestAdds"}
{"Action":"fail","Package":"a.test/lib"}
FAIL\ta.test/app [build failed]
./a.go:3:5: undefined: lib.B
go: a.test/lib@v1.2.3: reading https://proxy.example.test/a.test/lib/@v/v1.2.3.mod: 404 Not Found`;

const PYTHON = `{"collected": 2}
{"test": "test_a.py::adds", "outcome": "failed", "text": "E assert 1 == 2"}
{"status": 1}
${'='.repeat(70)}
FAIL: test_adds (test_a.Sums.test_adds)
${'-'.repeat(70)}
  File "/checkout/a.py", line 3, in adds
SyntaxError: invalid syntax
Ran 2 tests in 0.001s
FAILED (failures=1, skipped=1)`;

const MAVEN = `12:00:01,5 [main] [ERROR] /checkout/src/A.java:[3,5] cannot find symbol
[ERROR] Failed to execute goal org.acme:plugin:1.0:run (default) on project app: no -> [Help 1]
[ERROR] Could not find artifact com.acme:lib:jar:1.0 in central (https://repo.example.test/)
[ERROR] Could not transfer artifact com.acme:lib:pom:1.0 from/to central: status code: 503`;

const SBT = `[error] /checkout/build.sbt:3:5: not found: value b
[error] expected \`app/scalaVersion\` to be "2.13.16" or later, but found "2.13.1"
[error] sbt.librarymanagement.ResolveException: Error downloading com.acme:lib_2.13:1.0
[error]   not found: https://repo.example.test/com/acme/lib_2.13/1.0/lib_2.13-1.0.pom
[error] \tat sbt.Execute.work(Execute.scala:3)`;

const SCRIPT = `[ 50%] Building C object a.o
/checkout/src/a.c:3:5: error: implicit declaration of function 'b'
CMake Error at CMakeLists.txt:3 (find_package):
/bin/sh: 1: ninja: not found
make[1]: *** [Makefile:3: all] Error 1`;

const JUNIT = `<?xml version="1.0" encoding="UTF-8"?>
<testsuite name="Sums"><testcase classname="a.Sums" name="adds &amp; more">
<failure message="no"><![CDATA[AssertionError
\tat org.junit.Assert.fail(Assert.java:3)]]></failure></testcase></testsuite>`;

const DBUILD = `[lib] --== Building lib ==--
[lib:error] it does not compile
[info] Project lib-------: FAILED (exit code: 1)`;

function each<T extends { read(line: string): unknown }>(reader: T, lines: string[]) {
  for (const line of lines) reader.read(line);
  return reader;
}

function npm(lines: string[]) {
  const root = { label: 'lib', dir: DIR, path: '.', manifest: { name: 'lib' } };
  const task: any = { member: root, script: 'test', title: 'npm test', cwd: DIR };
  const result = resultOf(place, { all: [root], root } as any, task, output(lines));
  return [result, installFailure(place, 'npm install', DIR, output(lines)).details];
}

function cargo(lines: string[]) {
  const tests = each(new TestOutput('lib'), lines);
  return [tests.end(), tests.failedTests, cargoFailure({ context: place } as any, DIR, output(lines), 'test', 'cargo')];
}

function go(lines: string[]) {
  const { counts, failedTests } = each(new TestEvents(), lines);
  const tool: any = { context: place, extra: {}, settings: { GOPROXY: 'https://proxy.example.test', GONOPROXY: '' } };
  return [counts, failedTests, goFailure(tool, { cwd: DIR } as any, output(lines), 'test', 'go')];
}

function maven(lines: string[]) {
  const report = { all: () => [], named: () => [] };
  return mavenFailure({ ...place, phase: 'test', title: 'mvn' }, { ...output(lines), report }).details;
}

/** `finds` is what the sound sample must yield, so that the damage strikes lines that are really read. */
export const OUTPUTS: Record<string, { sample: string; finds: string; read: (lines: string[]) => unknown }> = {
  npm: { sample: NPM, finds: 'src/a.test.js > sums › adds', read: npm },
  cargo: { sample: CARGO, finds: 'lib (lib): adds', read: cargo },
  go: { sample: GO, finds: 'a.test/lib: TestAdds', read: go },
  python: {
    sample: PYTHON,
    finds: '"name":"test_a.Sums.test_adds"',
    read: (lines) => [
      pytestReport(lines.join('\n')),
      unittestReports(lines),
      pythonFailure(place, 'test', 'pytest', DIR, output(lines)),
    ],
  },
  maven: { sample: MAVEN, finds: '"line":3', read: maven },
  sbt: { sample: SBT, finds: 'SIP-51', read: (lines) => failureOf(place, output(lines), 'extract', 'It fails.') },
  script: {
    sample: SCRIPT,
    finds: 'implicit declaration',
    read: (lines) => [
      script.excerptOf(lines),
      script.diagnosticsOf(place, output(lines)),
      script.toolLackedBy(output(lines), ['ninja']),
      script.causeOf(output(lines), true),
    ],
  },
  'JUnit XML': {
    sample: JUNIT,
    finds: 'a.Sums.adds & more',
    read: (lines) => [casesIn(lines.join('\n'), 'a.xml'), casesInReport(Buffer.from(lines.join('\n')), 'a.xml')],
  },
  dbuild: {
    sample: DBUILD,
    finds: '"project":"lib"',
    read(lines) {
      const reader = new DbuildOutput(['lib']);
      return lines.map((line) => reader.read(line));
    },
  },
};
