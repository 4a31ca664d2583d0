/** A sandboxed pull request behind a warm gateway, beside the same run without the sandbox; and the gateway's memory. */
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { removeTree } from '../src/support/files.js';
import { cleanEnv } from '../test/support/cli.js';
import { listen } from '../test/support/http-server.js';
import { mavenApp, mavenLib } from '../test/support/maven-family.js';
import { npmApp, npmLib } from '../test/support/npm-family.js';
import { makeRepo } from '../test/support/repos.js';
import { sbtApp, sbtEnv, sbtLib } from '../test/support/sbt-family.js';
import { type Files, scratch } from '../test/support/scratch.js';
import { ROOT } from '../test/support/tools.js';

const TARGET = 1.1;
const MEGABYTE = Buffer.alloc(1e6, 'x');

function familyOf(work: string, name: string, members: Record<string, Files>) {
  const projects = Object.entries(members).map(([member, files]) => ({
    name: member,
    uri: makeRepo(files, join(work, name, member)).dir,
  }));
  return join(scratch({ 'community.yml': JSON.stringify({ projects }) }), 'community.yml');
}

/** Each run has a new home, so it finds neither built projects nor a pull request's own downloads. */
function validate(config: string, work: string, flag: string, env: object) {
  const args = [join(ROOT, 'dist/cli/main.js'), 'validate', '--config', config, flag];
  const own = {
    DBUILD_VALIDATOR_HOME: join(work, `home-${performance.now()}`),
    DBUILD_VALIDATOR_DOWNLOADS: join(work, flag),
  };
  return execa(process.execPath, args, { env: cleanEnv({ ...own, ...env }), extendEnv: false });
}

async function lockedNpmFamily(): Promise<Record<string, Files>> {
  const manifest = { devDependencies: { mocha: '10.8.2', typescript: '5.6.3' } };
  const members = { lib: npmLib('bench-lib', { manifest }), app: npmApp('bench-app', { manifest }) };
  for (const files of Object.values(members)) {
    const cwd = scratch(files);
    // As npm writes it by default. Without addresses, each install asks the registry about every package.
    await execa('npm', ['install', '--package-lock-only', '--no-audit', '--no-omit-lockfile-registry-resolved'], {
      cwd,
    });
    files['package-lock.json'] = readFileSync(join(cwd, 'package-lock.json'));
  }
  const { 'package-lock.json': lock = null } = members.app;
  return { ...members, app: { ...npmApp('bench-app', { manifest, needs: ['bench-lib'] }), 'package-lock.json': lock } };
}

async function ratio(name: string, config: string, work: string, rounds: number) {
  const env = sbtEnv();
  const best = { '--no-sandbox': Number.POSITIVE_INFINITY, '--sandbox': Number.POSITIVE_INFINITY };
  for (let round = 0; round <= rounds; round++) {
    for (const flag of ['--no-sandbox', '--sandbox'] as const) {
      const { durationMs } = await validate(config, work, flag, env);
      if (round > 0) best[flag] = Math.min(best[flag], durationMs / 1000);
    }
  }
  const [plain, sandboxed] = Object.values(best) as [number, number];
  const value = `${sandboxed.toFixed(1)} s against ${plain.toFixed(1)} s: ${(sandboxed / plain).toFixed(2)}`;
  return {
    name: `${name}: sandboxed, against no sandbox`,
    value,
    target: String(TARGET),
    met: sandboxed / plain <= TARGET,
  };
}

/** The validator's peak memory while a build downloads a release of this size twice: from the registry, then the store. */
async function peakMegabytes(megabytes: number, work: string): Promise<number> {
  const hash = createHash('sha1');
  for (let count = 0; count < megabytes; count++) hash.update(MEGABYTE);
  const checksum = hash.digest('hex');
  let peak = 0;
  const registry = await listen(async ({ url = '' }, _body, response) => {
    if (url === '/done') peak = Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${running.pid}/status`, 'utf8'))![1]);
    if (!url.endsWith('.jar')) return response.end(checksum);
    response.writeHead(200, { 'content-length': megabytes * MEGABYTE.length });
    for (let count = 0; count < megabytes; count++) if (!response.write(MEGABYTE)) await once(response, 'drain');
    return response.end();
  });
  const test = `for (const _ of [1, 2]) {
    let bytes = 0;
    for await (const chunk of (await fetch('${registry.url}/big/${megabytes}/big-${megabytes}.jar')).body) bytes += chunk.length;
    assert.equal(bytes, ${megabytes * MEGABYTE.length});
  }
  await fetch('${registry.url}/done');`;
  const config = familyOf(work, `big-${megabytes}`, { app: npmApp('app', { test }) });
  const logins = join(scratch({ 'logins.yml': `- { url: "${registry.url}" }` }), 'logins.yml');
  const running = validate(config, work, '--sandbox', { DBUILD_VALIDATOR_LOGINS: logins });
  await running.finally(registry.close);
  return (peak * 1024) / 1e6;
}

export async function run({ quick }: { quick: boolean }) {
  const work = scratch();
  try {
    const rows = [];
    const families = {
      npm: await lockedNpmFamily(),
      Maven: { lib: mavenLib(), app: mavenApp() },
      ...(!quick && { sbt: { lib: sbtLib('lib'), app: sbtApp('app') } }),
    };
    for (const [name, members] of Object.entries(families)) {
      // Chance weighs more in a short run.
      const rounds = name === 'npm' ? 5 : 2;
      rows.push(await ratio(name, familyOf(work, name, members), work, quick ? 1 : rounds));
    }
    // Last, since the disk is busy with it for a while.
    const [small, large] = [await peakMegabytes(10, work), await peakMegabytes(quick ? 100 : 1000, work)];
    const value = `${small.toFixed(0)} MB and ${large.toFixed(0)} MB`;
    rows.push({
      name: 'gateway: peak memory, 10 MB and 1 GB artifact',
      value,
      target: 'Within 50 MB',
      met: large - small < 50,
    });
    return rows;
  } finally {
    await removeTree(work);
  }
}
