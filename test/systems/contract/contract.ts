/** Runs every situation for one build system, through the validator and by hand. */
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { makeRepo, type Repo } from '../../support/repos.js';
import { type Files, scratch } from '../../support/scratch.js';
import { lacks } from '../../support/tools.js';
import { validate } from '../../support/validate-projects.js';
import { SITUATIONS, type Situation, type SituationName } from './situations.js';

/** One instance of a situation. */
export interface Scene {
  lib: Files;
  app: Files;
  /** A harmless push to `lib`, which is validated first. */
  firstPush?: Files;
  change: Files;
  env?: Record<string, string>;
  /** Keys of the community file's entries, only for a tool that cannot do without. */
  settings?: { lib?: object; app?: object };
}

export interface Contender<S extends Scene = Scene> {
  tools: string[];
  /** For the validator, in every scene. */
  env?: Record<string, string>;
  /** Most scenes make the same change to the same library, which one cache then builds once. */
  sharesBuilds?: boolean;
  /** Text in place of scenes says why this tool cannot be in that situation. */
  scenes: Record<SituationName, Record<string, () => S | Promise<S>> | string>;
  /** Releases the clone `lib` to a place of its own, and runs the plain test command of the clone `app` on it. */
  byHand(folders: { lib: string; app: string }, scene: S): Promise<{ passed: boolean; output: string }>;
}

function cloneOf(repo: Repo, branch: string) {
  const dir = scratch();
  repo.git('clone', '-q', '--branch', branch, repo.dir, dir);
  return dir;
}

export function contractTest<S extends Scene>({ tools, env, sharesBuilds, scenes, byHand }: Contender<S>) {
  const cache = sharesBuilds ? { DBUILD_VALIDATOR_CACHE: pathToFileURL(scratch()).href } : {};
  for (const [name, situation] of Object.entries<Situation>(SITUATIONS)) {
    const instances = scenes[name as SituationName];
    if (!instances) throw new Error(`There is no scene for "${name}".`);
    if (typeof instances === 'string') continue;
    describe.skipIf(lacks(...tools))(situation.title, () => {
      test.each(Object.entries(instances))('%s', async (_title, make) => {
        const scene = await make();
        const [lib, app] = [makeRepo(scene.lib), makeRepo(scene.app)];
        const projects = [
          { name: 'lib', uri: lib.dir, ...scene.settings?.lib },
          { name: 'app', uri: app.dir, ...scene.settings?.app },
        ];
        const options = { home: scratch(), env: { ...cache, ...env, ...scene.env }, file: situation.file };
        const push = (branch: string, files: Files) => {
          lib.branch(branch, files);
          return validate(projects, { ...options, args: ['--pin', `lib=${branch}`] });
        };
        if (scene.firstPush) SITUATIONS.ordinary.check(await push('first', scene.firstPush));
        const run = await push('change', { ...scene.firstPush, ...scene.change });
        situation.check(run);
        if (sharesBuilds) expect(run.rows.app.cached, 'another scene has answered for this one').toBe(false);
        const plain = await byHand({ lib: cloneOf(lib, 'change'), app: cloneOf(app, 'main') }, scene);
        expect(plain.passed, plain.output).toBe(situation.byHand);
      });
    });
  }
}
