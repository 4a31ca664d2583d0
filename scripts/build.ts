// Runs after tsc, whose modules stay as the library, and puts the command in one piece over its entry.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildCommand } from './build-command.js';
import { licencesOf } from './licences.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const outdir = join(ROOT, 'dist/cli');

rmSync(outdir, { recursive: true, force: true });
const inputs = await buildCommand(ROOT, { entryPoints: ['src/cli/main.ts'], outdir });
await buildCommand(ROOT, {
  entryPoints: ['src/deploy/targets/ssh-library.ts'],
  outdir: join(ROOT, 'dist/deploy/targets'),
});
writeFileSync(join(ROOT, 'dist/LICENSES.txt'), licencesOf(ROOT, inputs));
