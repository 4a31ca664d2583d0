import { type AppEvent, keyOf } from '../queue/events.js';
import type { Database } from './database.js';

export interface StoredEvent {
  readonly seq: number;
  readonly delivery: string;
  readonly event: AppEvent;
}

/** Webhooks, from before their answer until well after GitHub can repeat them. */
export class Inbox {
  constructor(private readonly db: Database) {}

  /** Whether it is new. A comment counts once, under whichever delivery it comes. */
  add(delivery: string, event: AppEvent): boolean {
    const comment = event.kind === 'command' ? event.request.commentId : null;
    const sql = 'INSERT OR IGNORE INTO events (delivery, target, comment, event, received_at) VALUES (?, ?, ?, ?, ?)';
    return this.db.run(sql, delivery, keyOf(event.target), comment, JSON.stringify(event), Date.now()) > 0;
  }

  has(delivery: string): boolean {
    return this.db.all('SELECT 1 FROM events WHERE delivery = ?', delivery).length > 0;
  }

  next(target: string): StoredEvent | undefined {
    const sql = 'SELECT seq, delivery, event FROM events WHERE handled = 0 AND target = ? ORDER BY seq LIMIT 1';
    const [row] = this.db.all<{ seq: number; delivery: string; event: string }>(sql, target);
    return row && { ...row, event: JSON.parse(row.event) as AppEvent };
  }

  markHandled(seq: number): void {
    this.db.run('UPDATE events SET handled = 1 WHERE seq = ?', seq);
  }

  /** The target of each event that waits. */
  waiting(): string[] {
    return this.db.all<{ target: string }>('SELECT target FROM events WHERE handled = 0').map((row) => row.target);
  }

  /** Until when GitHub's list of deliveries has been compared with ours. */
  get caughtUpAt(): number {
    return this.db.all<{ at: number }>("SELECT at FROM marks WHERE name = 'caught-up'")[0]?.at ?? 0;
  }

  set caughtUpAt(at: number) {
    this.db.run("INSERT OR REPLACE INTO marks VALUES ('caught-up', ?)", at);
  }

  forgetBefore(time: number): void {
    this.db.run('DELETE FROM events WHERE handled = 1 AND received_at < ?', time);
  }
}
