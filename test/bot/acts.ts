import type { LocalGitHub } from '../support/github/index.js';
import type { Pull } from '../support/github/state.js';
import type { webhooks } from '../support/github/webhooks.js';
import { npmApp, npmLib } from '../support/npm-family.js';
import type { Files } from '../support/scratch.js';

export const FILE = '.github/dbuild-validator.yml';

export interface Hook {
  event: string;
  payload: any;
}

interface FamilyOptions {
  /** Keys of the community file. */
  file?: object;
  lib?: Files;
  /** `false`: the library is alone, which builds fastest. */
  app?: Files | false;
  private?: boolean;
}

/** What people do on GitHub. Each act hands its event to `deliver`. */
export function actsOn(
  github: LocalGitHub,
  hooks: ReturnType<typeof webhooks>,
  deliver: (hook: Hook) => Promise<unknown>,
) {
  let owners = 0;
  return {
    /** A new owner with `lib` and an `app` that is built on it. */
    family({ file = {}, app: dependent = npmApp('app', { needs: ['lib'] }), lib, ...options }: FamilyOptions = {}) {
      const owner = `org${++owners}`;
      const names = { owner, lib: `${owner}/lib`, app: `${owner}/app` };
      const community = {
        [FILE]: JSON.stringify({ projects: dependent ? [names.lib, names.app] : [names.lib], retries: 0, ...file }),
      };
      github.addRepo(names.lib, { ...(lib ?? (dependent ? npmLib('lib') : npmApp('lib'))), ...community }, options);
      if (dependent) github.addRepo(names.app, dependent, options);
      return names;
    },
    async open(repo: string, fields: Parameters<typeof github.openPull>[1] = {}) {
      const pull = github.openPull(repo, { changes: { 'notes.txt': 'A change' }, ...fields });
      await deliver(hooks.pull('opened', pull));
      return pull;
    },
    async push(pull: Pull, changes: Files = {}) {
      github.push(pull, changes);
      await deliver(hooks.pull('synchronize', pull));
    },
    async say(pull: Pull, body: string, user = 'maintainer') {
      const comment = github.addComment(pull, user, body);
      await deliver(hooks.comment(comment));
      return comment;
    },
    async describe(pull: Pull, body: string) {
      const changes = { body: { from: pull.body } };
      await deliver(hooks.pull('edited', Object.assign(pull, { body }), { changes }));
    },
    async label(pull: Pull, name: string, on = true) {
      pull.labels = [...pull.labels.filter((other) => other !== name), ...(on ? [name] : [])];
      await deliver(hooks.pull(on ? 'labeled' : 'unlabeled', pull, { label: { name } }));
    },
    async setState(pull: Pull, state: 'open' | 'closed') {
      await deliver(hooks.pull(state === 'open' ? 'reopened' : 'closed', Object.assign(pull, { state })));
    },
    async merge(pull: Pull) {
      github.merge(pull);
      await deliver(hooks.pull('closed', pull));
    },
    async enqueue(pull: Pull, behind?: { head_sha: string }) {
      const group = github.enqueue(pull, behind);
      await deliver(hooks.mergeGroup('checks_requested', pull.repo, group));
      return group;
    },
    /** A push to the default branch. */
    async commit(repo: string, changes: Files) {
      const commit = github.repo(repo).commit(changes);
      await deliver(hooks.push(repo));
      return commit;
    },
  };
}
