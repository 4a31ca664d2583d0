import type { Approval } from '../../bot/trust.js';
import type { Pins } from '../../github/commands.js';
import type { Database } from './database.js';

/** What outlasts a run. */
export interface Memory {
  readonly pins: Pins;
  readonly approvals: readonly Approval[];
  /** The id of the last comment that was carried out. */
  readonly lastCommand: number;
  readonly closed: boolean;
}

const NOTHING: Memory = { pins: {}, approvals: [], lastCommand: 0, closed: false };
const MOST_APPROVALS = 200;

/** Pull requests and merge groups, by `keyOf`, and which of them depend on which. */
export class Targets {
  constructor(private readonly db: Database) {}

  memory(target: string): Memory {
    const [row] = this.db.all<{ memory: string }>('SELECT memory FROM targets WHERE target = ?', target);
    return row ? (JSON.parse(row.memory) as Memory) : NOTHING;
  }

  remember(target: string, fields: Partial<Memory>): void {
    const memory = JSON.stringify({ ...this.memory(target), ...fields });
    this.db.run('INSERT OR REPLACE INTO targets VALUES (?, ?)', target, memory);
  }

  approve(target: string, approvals: readonly Approval[]): void {
    if (approvals.length === 0) return;
    this.remember(target, { approvals: [...this.memory(target).approvals, ...approvals].slice(-MOST_APPROVALS) });
  }

  /** `seen` is the companion's state as the run read it; `null` while it is being read. */
  link(target: string, companion: string, seen: string | null): void {
    this.db.run('INSERT OR REPLACE INTO companions VALUES (?, ?, ?)', companion, target, seen);
  }

  unlink(target: string): void {
    this.db.run('DELETE FROM companions WHERE target = ?', target);
  }

  dependentsOf(companion: string): { target: string; seen: string | null }[] {
    return this.db.all('SELECT target, seen FROM companions WHERE companion = ?', companion);
  }

  linkOf(target: string, companion: string): { seen: string | null } | undefined {
    return this.dependentsOf(companion).find((one) => one.target === target);
  }

  forgetClosed(): void {
    this.db.run("DELETE FROM targets WHERE memory ->> 'closed' = 1 AND target NOT IN (SELECT target FROM runs)");
  }
}
