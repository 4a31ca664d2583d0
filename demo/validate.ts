import { mkdtemp, realpath, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { makePlan } from '../src/community/make-plan.js';
import { loadCommunity } from '../src/community/read.js';
import { localSource } from '../src/community/source.js';
import { createMirrors } from '../src/git/mirrors.js';
import { showProgress } from '../src/report/progress.js';
import type { RunResult } from '../src/result/result.js';
import { removeTree } from '../src/support/files.js';
import { SYSTEM_KEYS } from '../src/systems/index.js';
import { createMachine } from '../src/validate/machine.js';
import { planServices } from '../src/validate/plan-services.js';
import { runPlan } from '../src/validate/run-plan.js';
import type { Family } from './families.js';
import { makeRepositories } from './repositories.js';

const COMMUNITY = `projects:
  - acme/text
  - acme/table
  - acme/report
retries: 0
`;

/** Validates the family's pull request in a temporary home, with a folder in the place of GitHub. */
export async function validateFamily(family: Family, signal: AbortSignal): Promise<RunResult> {
  const dir = await realpath(await mkdtemp(join(tmpdir(), 'dbuild-validator-demo-')));
  const progress = showProgress(process.stderr);
  try {
    const pullRequest = await makeRepositories(dir, family);
    const file = join(dir, 'dbuild-validator.yml');
    await writeFile(file, COMMUNITY);
    const community = await loadCommunity(localSource(file), { systems: SYSTEM_KEYS, confined: false });
    if (!community) throw new Error(`${file} has gone.`);

    const env = { ...process.env, DBUILD_VALIDATOR_CACHE: undefined };
    const machine = createMachine(env, { home: join(dir, 'home') });
    const mirrors = createMirrors({ root: join(machine.home, 'mirrors'), env, allowLocal: true });
    const services = planServices(machine, mirrors, undefined, pathToFileURL(dir).href);
    const plan = await makePlan({ community, trigger: { kind: 'pull-request', pullRequest }, signal }, services);
    return await runPlan(plan, { machine, sources: mirrors, signal, onProgress: (view) => progress.update(view) });
  } finally {
    progress.stop();
    await removeTree(dir);
  }
}
