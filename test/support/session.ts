import { mkdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { DbuildProject } from '../../src/dbuild/model.js';
import { buildEnvironment } from '../../src/engine/process/environment.js';
import { SupervisedShell } from '../../src/engine/process/shell.js';
import type { BuildSystem, Host, SessionContext } from '../../src/systems/system.js';
import { cleanEnv } from './cli.js';
import { scratch } from './scratch.js';

export function dbuildProject(fields: Partial<DbuildProject> = {}): DbuildProject {
  return {
    ...{
      name: 'project',
      uri: 'nil',
      deps: [],
      checkMissing: [],
      rewriteOverrides: [],
      extra: {},
      parts: [],
      meta: {},
    },
    space: { from: ['default'], to: ['default'] },
    section: { sbtSettings: [], sbtCommands: [], sbtPostCommands: [] },
    ...fields,
  };
}

/** A host that shares the developer's downloads and prepared tools, since fetching them takes minutes. */
export function testHost(extraEnv: Record<string, string> = {}): Host {
  const env = cleanEnv(extraEnv);
  const root = env.DBUILD_VALIDATOR_DOWNLOADS ?? join(homedir(), '.cache/dbuild-validator');
  return { env, userHome: homedir(), toolsDir: join(root, 'tools'), downloadsDir: join(root, 'downloads') };
}

/** A real session on the folder `dir`, without the engine. Call `close` at the end. */
export function openSession(
  system: BuildSystem,
  options: { dir: string; extra?: object; project?: Partial<DbuildProject>; host?: Host; resolvers?: string[] },
) {
  const { dir, extra = {}, host = testHost(), resolvers = [] } = options;
  const root = scratch();
  const [scratchDir, upstreamDir, outputDir, homeDir, tempDir] = ['scratch', 'upstream', 'out', 'home', 'tmp'].map(
    (name) => join(root, name),
  );
  for (const folder of [scratchDir, upstreamDir, outputDir, homeDir, tempDir, host.toolsDir, host.downloadsDir]) {
    mkdirSync(folder, { recursive: true });
  }
  const chunks: Uint8Array[] = [];
  const { signal } = new AbortController();
  const env = buildEnvironment(host.env, { homeDir, tempDir });
  const shell = new SupervisedShell({ env, signal, output: (chunk) => void chunks.push(chunk) });
  const context: SessionContext = {
    ...{ host, checkoutDir: dir, projectDir: dir, scratchDir, upstreamDir, outputDir, resolvers, signal, shell },
    project: dbuildProject({ extra: { ...extra }, ...options.project }),
    debug: false,
    trustedShell: shell,
    log: (line) => void chunks.push(Buffer.from(`${line}\n`)),
    openPart: () => Promise.reject(new Error('Parts need the engine.')),
  };
  const session = system.open(context);
  const close = () => session.close().finally(() => shell.close());
  return { session, context, close, log: () => Buffer.concat(chunks).toString() };
}
