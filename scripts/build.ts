// Runs after tsc, whose modules stay as the library, and puts the command in one piece over its entry.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildCommand } from './build-command.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const outdir = join(ROOT, 'dist/cli');

rmSync(outdir, { recursive: true, force: true });
await buildCommand(ROOT, { entryPoints: ['src/cli/main.ts'], outdir });
