import { expect, test } from 'vitest';
import { faultAmong, filesOfModule } from '../../../src/systems/go/archive.js';
import { isUnanswered } from '../../../src/systems/go/failures.js';
import { versionOf } from '../../../src/systems/go/pack.js';
import { GO_PROXY, goRoutes } from '../../../src/systems/go/registry.js';
import { goingOn } from '../../../src/systems/go/run-tests.js';
import { loadingFlags } from '../../../src/systems/go/tasks.js';
import { TestEvents } from '../../../src/systems/go/test-events.js';
import { detectSystem } from '../../../src/systems/index.js';
import { fileNameOf, withoutLogin } from '../../../src/systems/native.js';

test.each([
  [['go.mod', 'package.json', 'prettier.config.js', 'docs/app.js'], 'go'],
  [['go.work', 'app/go.mod'], 'go'],
  [['go.mod', 'package.json', 'lib/main.ts'], 'npm'],
  [['Cargo.toml', 'package.json', 'src/lib.rs'], 'cargo'],
  [['Cargo.toml', 'package.json', 'src/lib.rs', 'index.d.ts'], 'npm'],
  [['Cargo.toml', 'package.json', 'guest-js/index.ts'], 'npm'],
  [['Cargo.toml', 'pnpm-workspace.yaml', 'apps/cli/main.ts'], 'npm'],
  [['Cargo.toml', 'pom.xml'], 'maven'],
])('%j is built with %s', (paths, system) => {
  expect(detectSystem(paths)).toBe(system);
});

test('a zip leaves out nested modules and vendored packages, and inherits the licence', () => {
  const files = [
    'LICENSE',
    'go.mod',
    'vendor/modules.txt',
    'vendor/a/a.go',
    'x/vendor/v.go',
    'sub/go.mod',
    'subtle.go',
  ];
  expect([...filesOfModule(files, '').keys()]).toEqual(['LICENSE', 'go.mod', 'x/vendor/v.go', 'subtle.go']);
  expect(Object.fromEntries(filesOfModule(files, 'sub'))).toEqual({ LICENSE: 'LICENSE', 'go.mod': 'sub/go.mod' });
});

test('a zip holds no name that Go refuses', () => {
  expect(faultAmong(['.github/a b.yml', 'données/x@1.txt', 'console.go'])).toBeUndefined();
  for (const path of ['a?.txt', 'aux.go', 'dir./a', '🙂', '../a', ''])
    expect(faultAmong([path])).toContain('no file named');
  expect(faultAmong(['Docs/a', 'docs/b'])).toContain('differ only in case');
});

test('a version cannot lead out of the output folder', () => {
  expect(fileNameOf('lib', '1.0.0-rc.1+x')).toBe('lib-1.0.0-rc.1+x');
  expect(() => fileNameOf('v1/../../x')).toThrow('no valid name or version');
});

test('a version keeps to the major version of its path', () => {
  const rule = { kind: 'tagged', tag: 'x' } as const;
  expect(versionOf('gopkg.in/a.v3', '', ['v2.9.0', 'v3.0.1', 'v3.1.0-rc1'], rule)).toBe('v3.0.1-x');
  expect(versionOf('a.test/a/v2', 'v2', ['v1.4.0', 'v2.1.0'], rule)).toBe('v2.1.0-x');
  expect(versionOf('a.test/a', '', [], { kind: 'exact', version: '1.2.3' })).toBe('v1.2.3');
});

test('a proxy’s "not found" stands, even if the module’s own server is then out of reach', () => {
  const settings = { GOPROXY: 'https://proxy.example.test,direct', GONOPROXY: '*.corp.test' };
  const direct = (path: string) => `go: ${path}@v1.0.0: unrecognized import path: dial tcp: lookup: no such host`;
  expect(isUnanswered(direct('a.test/gone'), settings)).toBe(false);
  expect(isUnanswered(direct('git.corp.test/team/lib'), settings)).toBe(true);
  expect(isUnanswered('reading https://proxy.example.test/a.test/@v/v1.0.0.mod: 404 Not Found', settings)).toBe(false);
  expect(isUnanswered('reading https://proxy.example.test/a.test/@v/v1.0.0.mod: 502 Bad Gateway', settings)).toBe(true);
});

test('the gateway learns the user’s proxies, and keeps only what never changes', () => {
  const GOPROXY = withoutLogin('https://me:secret@a.example.test/go|b.example.test,file:///folder,direct');
  const { registries } = goRoutes({ GOPROXY, GOSUMDB: 'sums.example.test+key' } as never);
  expect(registries.slice(2).map(({ url }) => url)).toEqual([
    ...['https://a.example.test/go/', 'https://b.example.test/', 'https://sums.example.test/'],
  ]);
  const kept = ['v1.2.3.zip', 'v1.2.3.mod', 'list', 'main.info', 'v1.info'].filter((file) =>
    GO_PROXY.isRelease(new URL(`https://a.example.test/m/@v/${file}`)),
  );
  expect(kept).toEqual(['v1.2.3.zip', 'v1.2.3.mod']);
});

test('the tags of every task are resolved', () => {
  const extra = { options: ['-race'], 'test-tasks': ['test ./...', 'go test -tags slow -run X ./...'] };
  expect(loadingFlags(extra)).toEqual([['-race'], ['-race', '-tags=slow']]);
});

test('going on after a crash keeps the task’s own flags', () => {
  expect(goingOn(['test', '-skip', 'Slow', './a', './b', '-v'], 'm/a', ['TestA'])).toEqual([
    ...['test', 'm/a', '-skip', '^(TestA)$|Slow', '-v'],
  ]);
  expect(goingOn(['test', 'm/...'], 'm/a', ['TestA'])).toBeUndefined();
});

test('a long message is shown from its start', () => {
  const events = new TestEvents();
  const send = (event: object) => events.read(JSON.stringify({ Package: 'm', Test: 'TestA', ...event }));
  send({ Action: 'run' });
  const lines = [
    '    a_test.go:1: earlier',
    '    a_test.go:2: differs:',
    ...Array(50).fill('        more'),
    '--- FAIL: TestA',
  ];
  for (const line of lines) send({ Action: 'output', Output: `${line}\n` });
  send({ Action: 'fail' });
  expect(events.failureLines.slice(0, 2)).toEqual(['--- FAIL: TestA', '    a_test.go:2: differs:']);
});
