import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { findSandbox } from '../../src/engine/sandbox/bubblewrap.js';
import type { SessionContext } from '../../src/systems/system.js';
import { cleanEnv } from '../support/cli.js';
import { scratch } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { toyFamily } from '../support/toy-family.js';

/** Whether the script succeeds as the project's own code. */
async function can(
  { shell, projectDir }: SessionContext,
  script: string,
  args: string[] = [],
  readable: string[] = [],
) {
  return (await shell.run('sh', ['-c', script, 'sh', ...args], { cwd: projectDir, readable })).exitCode === 0;
}

describe.skipIf(lacks('bwrap'))('a sandboxed build', () => {
  it('sees its own folders, and none of the host’s secrets', async () => {
    const userHome = scratch({ '.netrc': 'secret', 'tools/jdk/release': '' });
    const env = cleanEnv({ HOME: userHome, GITHUB_TOKEN: 'the-token' });
    const { run, home } = toyFamily({ lib: {}, app: { needs: ['lib'] } });
    writeFileSync(join(home, 'app.db'), 'secret');
    let seen: Record<string, boolean>;
    const hook = async (step, context: SessionContext) => {
      if (step !== 'test' || context.project.name !== 'app') return;
      const tools = [userHome, join(userHome, 'tools/jdk')];
      const finds = (path: string) => can(context, 'test -e "$1"', [path], tools);
      const writes = (dir: string) => can(context, 'touch "$1/probe"', [dir]);
      seen = {
        checkout: await writes(context.projectDir),
        tool: await finds(join(userHome, 'tools/jdk/release')),
        userFile: await finds(join(userHome, '.netrc')),
        database: await finds(join(home, 'app.db')),
        otherRuns: await finds(join(home, 'runs')),
        cache: await finds(join(home, 'cache')),
        upstream: await writes(context.upstreamDir),
        tools: await writes(context.host.toolsDir),
        token: await can(context, 'env | grep -q the-token'),
        ourProcess: await can(context, 'grep -qs TEST_SCRATCH /proc/[0-9]*/environ'),
      };
    };
    expect((await run({ env, hook, sandbox: await findSandbox(env) })).result).toBe('success');
    expect(Object.keys(seen).filter((name) => seen[name])).toEqual(['checkout', 'tool']);
  });

  it.each([
    ['empty', {}],
    ['warm', { 'downloads/warm.jar': 'released' }],
  ])('leaves nothing in %s downloads for another build', async (_name, files) => {
    const downloadsDir = scratch(files);
    const found: Record<string, boolean[]> = {};
    const hook = async (step, context: SessionContext) => {
      if (step !== 'publish') return;
      const inDownloads = (script: string) => can(context, `cd "$1" && ${script}`, [context.host.downloadsDir]);
      found[context.project.name] = [
        await inDownloads('grep -qrs planted .'),
        await inDownloads('echo planted > new.jar && echo planted > warm.jar'),
        await inDownloads('grep -q planted new.jar'),
      ];
    };
    await toyFamily({ lib: {}, app: { needs: ['lib'] } }).run({
      hook,
      downloadsDir,
      sandbox: await findSandbox(cleanEnv()),
    });
    expect(found).toEqual({ lib: [false, true, true], app: [false, true, true] });
    expect(existsSync(join(downloadsDir, 'downloads/new.jar'))).toBe(false);
    expect(readdirSync(join(downloadsDir, 'downloads'))).toHaveLength(Object.keys(files).length);
  });
});

it('says what to install when there is no bubblewrap', async () => {
  await expect(findSandbox({ PATH: scratch() })).rejects.toThrow('Install the package "bubblewrap"');
});
