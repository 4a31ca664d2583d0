/** Vitest's global set-up. The tests run the command as it is shipped, which also starts far sooner than through tsx. */
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { buildCommand } from '../../scripts/build-command.js';
import { ROOT } from './tools.js';

export default async function compile(project: TestProject) {
  // From here Node finds the dependencies, and the product its resources. Each run has a new folder, so none is stale.
  const parent = join(ROOT, 'node_modules/.cache');
  mkdirSync(parent, { recursive: true });
  const outdir = mkdtempSync(join(parent, 'compiled-'));
  const entryPoints = { command: 'src/cli/main.ts', demo: 'demo/main.ts' };
  const run = async () => void (await buildCommand(ROOT, { entryPoints, outdir, outExtension: { '.js': '.mjs' } }));
  await run();
  project.onTestsRerun(run);
  process.env.TEST_COMPILED = outdir;
  return () => rmSync(outdir, { recursive: true, force: true });
}
