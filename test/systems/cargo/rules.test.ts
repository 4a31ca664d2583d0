import { describe, expect, test } from 'vitest';
import { mirrorSettings } from '../../../src/systems/cargo/mirrors.js';
import { cargoRoutes } from '../../../src/systems/cargo/registry.js';
import { TestOutput } from '../../../src/systems/cargo/test-output.js';
import { versionsAfter, versionsFor } from '../../../src/systems/cargo/versions.js';
import { scratch } from '../../support/scratch.js';
import { testHost } from '../../support/session.js';

describe('the versions under which a crate stands in', () => {
  const crate = { declared: '2.1.0-rc.1', version: '2.1.0-dbuild' };
  test.each([
    [[], ['2.1.0']],
    [['=2.1.0-rc.1'], ['2.1.0-rc.1']],
    [['>=1, <3', '*'], ['2.1.0']],
    [['^2', '2.5'], ['2.5.0']],
    [
      ['^2', '~0.3.1'],
      ['2.1.0', '0.3.1'],
    ],
  ])('%j are met by %j', (requirements, versions) => {
    expect(versionsFor(crate, requirements)).toEqual(versions);
  });

  test('of older major versions, only the newest that the project ships is replaced', () => {
    const releases = [{ version: '0.4.0' }, { version: '1.2.0', onlyFor: 'tool' }, { version: '0.9.1' }];
    expect(versionsAfter(crate, ['2.1.0'], [], releases)).toEqual(['2.1.0', '0.9.1']);
    expect(versionsAfter(crate, ['2.1.0'], [{ version: '2.1.0' }], releases)).toEqual(['2.1.0']);
  });
});

describe('the user’s settings', () => {
  const text = `[source.crates-io]
replace-with = "mirror"
[registries.mirror]
index = "sparse+https://me:secret@mirror.example.test/cargo/index/"
token = "secret"
[http]
proxy = "me:secret@proxy.example.test:3128"
[build]
target-dir = "/shared"
`;
  const hostWith = (content: string | Buffer) =>
    testHost({ CARGO_HOME: scratch({ 'config.toml': content }), CARGO_REGISTRIES_CORP_TOKEN: 'secret' });

  test('reach a build without logins, however the file was saved', async () => {
    const settings = await mirrorSettings(hostWith(text));
    expect(settings.registries.mirror).toEqual({ index: 'sparse+https://mirror.example.test/cargo/index/' });
    expect(JSON.stringify(settings)).not.toMatch(/secret|shared/);
    const saved = Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le');
    expect(await mirrorSettings(hostWith(saved))).toEqual(settings);
    await expect(mirrorSettings(hostWith('[http]\nproxy = '))).rejects.toThrow(/config\.toml:2/);
  });

  test('give the gateway the mirror, its checksums and the proxy', async () => {
    const { registries, proxies } = cargoRoutes(await mirrorSettings(hostWith(text), true));
    const { url, kind } = registries.find((registry) => registry.url.includes('mirror.example'));
    expect([url, proxies]).toEqual([
      'https://mirror.example.test/cargo/',
      ['http://me:secret@proxy.example.test:3128'],
    ]);
    const [file, index] = [new URL('v1/crates/Itoa/1.0.1/download', url), new URL('index/it/oa/itoa', url)];
    expect([kind.isRelease(file), kind.isRelease(index)]).toEqual([true, false]);
    const listing = ['1.0.10', '1.0.1'].map((vers, at) => JSON.stringify({ vers, cksum: String(at).repeat(64) }));
    const read = async ({ href }: URL) => (href === index.href ? listing.join('\n') : undefined);
    expect(await kind.checksumOf(file, read)).toEqual({ algorithm: 'sha256', hex: '1'.repeat(64) });
  });
});

test('failures are named by crate and program, and a crash has a name of its own', () => {
  const output = new TestOutput('app');
  const lines = `     Running unittests src/lib.rs (target/debug/deps/app-1)
running 3 tests
test a::panics - should panic ... FAILED
test a::later ... ignored, slow
test a::fine ... ok
failures:
---- a::panics stdout ----
${'    chatter\n'.repeat(50)}thread 'a::panics' panicked at src/lib.rs:1:1:
the cause
failures:
    a::panics
test result: FAILED. 1 passed; 1 failed; 1 ignored; 0 measured; 0 filtered out; finished in 0.00s
error: test failed, to rerun pass \`--lib\`
     Running tests/deep.rs (target/debug/deps/deep-2)
running 2 tests
test first ... ok
thread 'second' has overflowed its stack
error: test failed, to rerun pass \`-p other --test deep\``;
  lines.split('\n').forEach(output.read);
  expect(output.end()).toEqual({ passed: 2, failed: 1, skipped: 1 });
  expect(output.failedTests).toEqual(['app (lib): a::panics', 'other (test deep): a crash']);
  expect(output.failureLines.join('\n')).toMatch(/the cause.*overflowed/s);
});
