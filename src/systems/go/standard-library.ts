/**
 * Compiles what every test needs of the standard library, once. Go's processes do not wait for each other, so on an
 * empty cache each project that starts would compile it again, and sandboxed ones would always.
 */
import { join } from 'node:path';
import { messageOf } from '../../support/errors.js';
import { exists, writeFileAtomically } from '../../support/files.js';
import { digestOf } from '../../support/hash.js';
import { withLock } from '../../support/lock.js';
import { splitWords } from '../script.js';
import { buildCacheOf, type Go } from './toolchain.js';

const MODULE = { 'go.mod': 'module empty\n', 'empty_test.go': 'package empty\n\nimport _ "testing"\n' };

/** Another toolchain, or a flag such as `-race`, has other entries in the cache. */
function wouldUseIt({ extra }: Go): boolean {
  const flags = (extra.options ?? []).flatMap(splitWords).filter((word) => word.startsWith('-'));
  return extra['run-tests'] !== false && !extra.toolchain && flags.every((flag) => /^--?(tags|mod)\b/.test(flag));
}

/** It runs outside the sandbox, so it takes nothing from the project. If it fails, each build compiles for itself. */
export async function compileStandardLibrary(go: Go): Promise<void> {
  const { host, trustedShell, signal, log } = go.context;
  const { GOROOT, GOVERSION, CGO_ENABLED } = go.settings;
  const GOCACHE = buildCacheOf(host);
  const tried = join(GOCACHE, `dbuild-${digestOf([GOROOT, GOVERSION, CGO_ENABLED]).slice(0, 12)}`);
  if (!wouldUseIt(go) || (await exists(tried))) return;
  const cwd = join(host.toolsDir, 'go/empty');
  await withLock(cwd, signal, async () => {
    if (await exists(tried)) return;
    log('The standard library is compiled for all projects.');
    for (const [name, text] of Object.entries(MODULE)) await writeFileAtomically(join(cwd, name), text);
    const env = { GOCACHE, CGO_ENABLED, GOENV: 'off', GOWORK: 'off', GOPROXY: 'off', GOTOOLCHAIN: 'local' };
    await trustedShell.run(go.program, ['test', '-c', '-o', '/dev/null'], { cwd, env });
    await writeFileAtomically(tried, '');
  }).catch((error) => {
    signal.throwIfAborted();
    log(`The standard library could not be shared: ${messageOf(error)}`);
  });
}
