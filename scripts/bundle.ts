// Builds the Action's bundle and the tables of its manual. With --check, fails if what is committed differs.
import { readFileSync, rmSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { unlessMissing, writeFileAtomically } from '../src/support/files.js';
import { withActionTables } from './action-tables.js';
import { buildBundle } from './build-bundle.js';
import { licencesOf } from './licences.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const BUNDLE = join(ROOT, 'bundle');
const MANUAL = join(ROOT, 'docs/action.md');

const { outputFiles, metafile } = await buildBundle(ROOT);
const wanted = new Map(outputFiles.map(({ path, text }) => [path, text]));
wanted.set(join(BUNDLE, 'LICENSES.txt'), licencesOf(ROOT, Object.keys(metafile.inputs)));
wanted.set(MANUAL, withActionTables(readFileSync(MANUAL, 'utf8'), readFileSync(join(ROOT, 'action.yml'), 'utf8')));

if (process.argv.includes('--check')) {
  for (const [path, text] of wanted) {
    if ((await unlessMissing(readFile(path, 'utf8'))) === text) continue;
    console.error(`${relative(ROOT, path)} is out of date. Run "npm run bundle" and commit it.`);
    process.exitCode = 1;
  }
} else {
  rmSync(BUNDLE, { recursive: true, force: true });
  for (const [path, text] of wanted) await writeFileAtomically(path, text);
}
