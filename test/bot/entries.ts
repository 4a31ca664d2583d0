import { NODE_24 } from '../action/runner.js';
import { startWorld as startActionWorld } from '../action/world.js';
import { startWorld as startAppWorld } from '../app/world.js';
import type { LocalGitHub } from '../support/github/index.js';
import type { actsOn } from './acts.js';

/** `passes` satisfies a required check, `fails` is a final no, and `waits` is neither. */
export type Signal = 'passes' | 'fails' | 'waits';

export interface Entry extends ReturnType<typeof actsOn> {
  github: LocalGitHub;
  /** Everything so far has been built and shown. */
  settled(): Promise<unknown>;
  /** What the commit has under this name, oldest first. */
  signals(commit: string, name: string): { signal: Signal; title: string }[];
  /** Lets `repo` notice what has happened in its siblings, for an entry that is not told. */
  catchUp(repo: string): Promise<unknown>;
  /** The owners that have not granted `issues: write`. */
  withoutIssues: Set<string>;
  /** All that it has told maintainers so far. */
  told(): string;
  close(): Promise<void>;
}

async function app(): Promise<Entry> {
  const w = await startAppWorld();
  const signalOf = (conclusion: string | null): Signal => {
    if (!conclusion || conclusion === 'action_required') return 'waits';
    return ['success', 'neutral', 'skipped'].includes(conclusion) ? 'passes' : 'fails';
  };
  return {
    ...w,
    signals: (commit, name) =>
      w.app.checks
        .filter((check) => check.head_sha === commit && check.name === name)
        .map(({ conclusion, output }) => ({ signal: signalOf(conclusion), title: output.title })),
    catchUp: async () => {},
    withoutIssues: w.app.withoutIssues,
    told: () => w.github.allComments.map(({ body }) => body).join('\n'),
  };
}

async function action(): Promise<Entry> {
  const w = await startActionWorld();
  const SIGNALS: Record<string, Signal> = { success: 'passes', pending: 'waits', failure: 'fails', error: 'fails' };
  return {
    ...w,
    settled: async () => {},
    signals: (commit, name) =>
      w.github.statuses
        .filter(({ sha, context }) => sha === commit && context === name)
        .map(({ state, description }) => ({ signal: SIGNALS[state]!, title: description! })),
    catchUp: (repo) => w.deliver({ event: 'schedule', payload: { repository: { full_name: repo } } }),
    told: () => w.summaries.join('\n'),
    close: () => w.github.close(),
  };
}

export const ENTRIES = [
  { name: 'the App', start: app, needs: ['bwrap'] },
  { name: 'the Action', start: action, needs: ['bwrap', NODE_24] },
];
