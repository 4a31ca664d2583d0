import { keyOf } from '../queue/events.js';
import { isPublished, type Run, subjectOf } from '../runs/run.js';
import type { Database } from './database.js';

export class Runs {
  constructor(private readonly db: Database) {}

  private select(condition: string, ...values: (string | number)[]): Run[] {
    const rows = this.db.all<{ run: string }>(`SELECT run FROM runs WHERE ${condition}`, ...values);
    return rows.map((row) => JSON.parse(row.run) as Run);
  }

  add(run: Run): void {
    const columns = 'id, target, repo, commit_id, state, published, updated_at, run';
    const { repo, commit } = subjectOf(run);
    const values = [run.id, keyOf(run.target), repo, commit, run.state, 0, Date.now(), JSON.stringify(run)];
    this.db.run(`INSERT INTO runs (${columns}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)`, ...values);
  }

  /** Changes the record as it is now, so that no caller writes back what it read before an `await`. */
  update(id: string, change: (run: Run) => Partial<Run>): void {
    const before = this.get(id);
    if (!before) return;
    const run = { ...before, ...change(before) };
    const sql = 'UPDATE runs SET state = ?, published = ?, updated_at = ?, run = ? WHERE id = ?';
    this.db.run(sql, run.state, Number(isPublished(run)), Date.now(), JSON.stringify(run), id);
  }

  get(id: string): Run | undefined {
    return this.select('id = ?', id)[0];
  }

  latest(target: string): Run | undefined {
    return this.select('target = ? ORDER BY seq DESC LIMIT 1', target)[0];
  }

  /** The last one without `--only`, which is the one that the required check shows. */
  latestWhole(target: string): Run | undefined {
    return this.select("target = ? AND json_array_length(run, '$.only') = 0 ORDER BY seq DESC LIMIT 1", target)[0];
  }

  /** Each target's last run on this commit. */
  latestOn(repo: string, commit: string): Run[] {
    const last = 'SELECT max(seq) FROM runs WHERE commit_id = ? AND repo = ? GROUP BY target';
    return this.select(`seq IN (${last})`, commit, repo);
  }

  /** Oldest first, because GitHub goes by the check that was made last. */
  firstUnpublished(target: string): Run | undefined {
    return this.select('target = ? AND published = 0 ORDER BY seq LIMIT 1', target)[0];
  }

  /** The target of each run that GitHub shows otherwise than it is. */
  unpublished(): string[] {
    return this.db.all<{ target: string }>('SELECT target FROM runs WHERE published = 0').map((row) => row.target);
  }

  unfinished(): { id: string; state: Run['state'] }[] {
    return this.db.all("SELECT id, state FROM runs WHERE state IN ('queued', 'running') ORDER BY seq");
  }

  /** Spares an open pull request's last run, which its comment and buttons refer to. */
  forgetBefore(time: number): void {
    const open = `SELECT max(seq) FROM runs LEFT JOIN targets USING (target)
                  WHERE memory ->> 'closed' IS NOT 1 GROUP BY target`;
    this.db.run(`DELETE FROM runs WHERE state = 'done' AND updated_at < ? AND seq NOT IN (${open})`, time);
  }
}
