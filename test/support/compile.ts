/** Vitest's global set-up. Through tsx, each process of the product would spend two seconds on its sources. */
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import type { TestProject } from 'vitest/node';
import { ROOT } from './tools.js';

export default async function compile(project: TestProject) {
  // From here Node finds the dependencies, and the product its resources. Each run has a new folder, so none is stale.
  const parent = join(ROOT, 'node_modules/.cache');
  mkdirSync(parent, { recursive: true });
  const outdir = mkdtempSync(join(parent, 'compiled-'));
  const run = async () => {
    await build({
      absWorkingDir: ROOT,
      entryPoints: { command: 'src/cli/main.ts', demo: 'demo/main.ts' },
      outdir,
      outExtension: { '.js': '.mjs' },
      bundle: true,
      splitting: true,
      packages: 'external',
      platform: 'node',
      format: 'esm',
      target: 'node20',
    });
  };
  await run();
  project.onTestsRerun(run);
  process.env.TEST_COMPILED = outdir;
  return () => rmSync(outdir, { recursive: true, force: true });
}
