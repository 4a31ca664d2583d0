import { afterAll, beforeAll, describe } from 'vitest';
import { MARKER } from '../../src/github/comment.js';
import type { Pull } from '../support/github/state.js';
import { lacks } from '../support/tools.js';
import { ENTRIES, type Entry } from './entries.js';

function withViews(entry: Entry) {
  const last = (commit: string, name: string) => entry.signals(commit, name).at(-1);
  return {
    ...entry,
    /** Once all is done: the one comment, and the required checks on the head or on a merge group's commit. */
    async seen(what: Pull | { head_sha: string }) {
      await entry.settled();
      const commit = 'head_sha' in what ? what.head_sha : what.head;
      const [comment, ...more] =
        'head_sha' in what ? [] : entry.github.comments(what).filter(({ body }) => body.startsWith(MARKER));
      if (more.length > 0) throw new Error(`${more.length + 1} comments`);
      const required = last(commit, 'dbuild-validator');
      return {
        ...{ body: comment?.body, signal: required?.signal, title: required?.title },
        /** Grows with whatever is written about a run. */
        writes: (comment?.history.length ?? 0) + entry.signals(commit, 'dbuild-validator').length,
        partial: last(commit, 'dbuild-validator (partial)')?.signal,
        companions: last(commit, 'dbuild-validator (companions)'),
      };
    },
    async issues(repo: string) {
      await entry.settled();
      return entry.github.issues.filter((issue) => issue.repo === repo);
    },
  };
}

/** Declares the same tests for the App and for the Action, each as a real process. */
export function conversations(topic: string, declare: (w: ReturnType<typeof withViews>) => void) {
  for (const { name, start, needs } of ENTRIES) {
    describe.skipIf(lacks(...needs))(`${topic}, with ${name}`, () => {
      const w = {} as ReturnType<typeof withViews>;
      beforeAll(async () => void Object.assign(w, withViews(await start())));
      afterAll(() => w.close());
      declare(w);
    });
  }
}
