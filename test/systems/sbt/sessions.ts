import { cpSync, rmSync } from 'node:fs';
import { afterAll } from 'vitest';
import { BuildFailure } from '../../../src/systems/failure.js';
import { sbtSystem } from '../../../src/systems/sbt/index.js';
import type { BuildRequest, PublishedModule } from '../../../src/systems/system.js';
import { QUICK_JVM, sbtEnv } from '../../support/sbt-family.js';
import { type Files, scratch } from '../../support/scratch.js';
import { openSession, testHost } from '../../support/session.js';

type Options = Omit<Parameters<typeof openSession>[1], 'dir'>;

export const quickEnv = (options?: Parameters<typeof sbtEnv>[0]) => ({ ...sbtEnv(options), ...QUICK_JVM });

const opened: { close(): Promise<void> }[] = [];
afterAll(() => Promise.all(opened.map((one) => one.close())));

/** What a session published, and where. */
export interface Built {
  dir: string;
  modules: readonly PublishedModule[];
}

/** A session on the files or the folder, with the engine's part played by `resolve` and `publish`. */
export function openSbt(files: Files | string, options: Options = {}) {
  const dir = typeof files === 'string' ? files : scratch(files);
  const sbt = openSession(sbtSystem, { dir, host: testHost(quickEnv()), ...options });
  const { session, context } = sbt;
  opened.push(sbt);
  const resolve = (on: Built[] = [], request: Partial<BuildRequest> = {}) => {
    rmSync(context.upstreamDir, { recursive: true, force: true });
    for (const built of on) cpSync(built.dir, context.upstreamDir, { recursive: true });
    const upstream = on.flatMap(({ modules }) => modules.map((module) => ({ ...module, levels: [0] })));
    const version = { kind: 'tagged', tag: 'dbuild' } as const;
    return session.resolve({ variant: 'default', upstream, version, forDeploy: false, ...request });
  };
  const publish = async (): Promise<Built> => {
    rmSync(context.outputDir, { recursive: true, force: true });
    const { modules } = await session.publish();
    const copy = scratch();
    if (modules.length > 0) cpSync(context.outputDir, copy, { recursive: true });
    return { dir: copy, modules };
  };
  return { ...sbt, dir, resolve, publish };
}

export async function failureOf(action: Promise<unknown>) {
  const outcome = await action.then(
    () => new Error('It did not fail.'),
    (error) => error,
  );
  if (outcome instanceof BuildFailure) return outcome.details;
  throw outcome;
}
