import type { Landing } from '../../bot/landing.js';
import { newRunId } from '../../validate/run-folder.js';
import { keyOf, type Target } from '../queue/events.js';
import type { Database } from './database.js';

export interface LandingUpdate extends Landing {
  readonly target: Target;
  readonly commit: string;
  /** The keys of the pull requests that it was worked out from. */
  readonly awaited: readonly string[];
}

export interface StoredLanding extends Omit<LandingUpdate, 'awaited'> {
  /** Of its check run. A completed one cannot go back to pending, so then there is a new one. */
  readonly externalId: string;
  readonly revision: number;
}

/** The companions check of each open pull request and merge group. */
export class Landings {
  constructor(private readonly db: Database) {}

  private select(condition: string, ...values: string[]): StoredLanding[] {
    const rows = this.db.all<{ landing: string }>(`SELECT landing FROM landings WHERE ${condition}`, ...values);
    return rows.map(({ landing }) => JSON.parse(landing) as StoredLanding);
  }

  set({ awaited, ...landing }: LandingUpdate): void {
    const target = keyOf(landing.target);
    this.db.run('DELETE FROM awaited WHERE target = ?', target);
    for (const companion of awaited) this.await(landing.target, companion);
    const [before] = this.select('target = ?', target);
    const onCommit = before?.commit === landing.commit ? before : undefined;
    if (onCommit?.state === landing.state && onCommit.title === landing.title) return;
    const externalId = onCommit?.state === 'pending' ? onCommit.externalId : `companions-${newRunId()}`;
    const stored: StoredLanding = { ...landing, externalId, revision: (before?.revision ?? 0) + 1 };
    this.db.run('INSERT OR REPLACE INTO landings VALUES (?, 0, ?)', target, JSON.stringify(stored));
  }

  await(target: Target, companion: string): void {
    this.db.run('INSERT OR REPLACE INTO awaited VALUES (?, ?, ?)', companion, keyOf(target), JSON.stringify(target));
  }

  awaiting(companion: string): Target[] {
    const rows = this.db.all<{ whom: string }>('SELECT whom FROM awaited WHERE companion = ?', companion);
    return rows.map(({ whom }) => JSON.parse(whom) as Target);
  }

  withCheck(externalId: string): StoredLanding | undefined {
    return this.select("landing ->> 'externalId' = ?", externalId)[0];
  }

  pending(): StoredLanding[] {
    return this.select("landing ->> 'state' = 'pending'");
  }

  unpublished(target?: string): StoredLanding[] {
    return target ? this.select('published = 0 AND target = ?', target) : this.select('published = 0');
  }

  markPublished({ target, revision }: StoredLanding): void {
    this.db.run(
      "UPDATE landings SET published = 1 WHERE target = ? AND landing ->> 'revision' = ?",
      keyOf(target),
      revision,
    );
  }

  forget(target: string): void {
    for (const table of ['landings', 'awaited']) this.db.run(`DELETE FROM ${table} WHERE target = ?`, target);
  }
}
