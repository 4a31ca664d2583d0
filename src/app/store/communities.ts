import type { Health } from '../../bot/health/state.js';
import type { BranchResult, Flake } from '../../report/html-health.js';
import { sameName } from '../../support/words.js';
import { newRunId } from '../../validate/run-folder.js';
import type { Database } from './database.js';

export interface Registration {
  readonly keeper: string;
  readonly installation: number;
  readonly private: boolean;
  /** The repositories that are built. */
  readonly members: readonly string[];
  readonly schedule: string | undefined;
  readonly nextAt: number | undefined;
}

export interface KnownCommunity extends Registration {
  /** The unguessable part of a private community's address. */
  readonly secret: string;
  /** Why a run is due as soon as the one under way has ended. */
  readonly again?: 'push' | 'schedule' | undefined;
  readonly health?: Health | undefined;
  /** While the issue is open. */
  readonly issueUrl?: string | undefined;
  /** Why the issue could not be written, and what to do. */
  readonly refusal?: string | undefined;
}

const RESULTS_KEPT = 30;
const FLAKES_SHOWN = 100;

/** Communities by their keeper, and what their branches have shown. */
export class Communities {
  constructor(private readonly db: Database) {}

  private select(condition: string, ...values: string[]): KnownCommunity[] {
    const rows = this.db.all<{ keeper: string; record: string }>(
      `SELECT keeper, record FROM communities WHERE ${condition}`,
      ...values,
    );
    return rows.map(({ keeper, record }) => ({ ...(JSON.parse(record) as KnownCommunity), keeper }));
  }

  private put(community: KnownCommunity): void {
    this.db.run('INSERT OR REPLACE INTO communities VALUES (?, ?)', community.keeper, JSON.stringify(community));
  }

  all(): KnownCommunity[] {
    return this.select('1');
  }

  get(keeper: string): KnownCommunity | undefined {
    return this.select('keeper = ?', keeper)[0];
  }

  withSecret(secret: string): KnownCommunity | undefined {
    return this.select("record ->> 'secret' = ?", secret)[0];
  }

  /** The keepers of the communities that build `repo`. */
  listing(repo: string, installation: number): string[] {
    return this.all()
      .filter((one) => one.installation === installation && one.members.some((member) => sameName(member, repo)))
      .map(({ keeper }) => keeper);
  }

  register(registration: Registration): void {
    this.notePrivacy(registration.keeper, registration.private);
    this.put({ secret: newRunId(), ...this.get(registration.keeper), ...registration });
  }

  /** What was seen in private must not show on a public page, nor may a public page outlive its repository's. */
  notePrivacy(keeper: string, isPrivate: boolean): void {
    const known = this.get(keeper);
    if (!known || known.private === isPrivate) return;
    this.forget(keeper);
    this.put({ ...known, private: isPrivate, secret: newRunId(), health: undefined });
  }

  update(keeper: string, fields: Partial<KnownCommunity>): void {
    const known = this.get(keeper);
    if (known) this.put({ ...known, ...fields });
  }

  forget(keeper: string): void {
    for (const table of ['communities', 'branch_results', 'flakes'])
      this.db.run(`DELETE FROM ${table} WHERE keeper = ?`, keeper);
  }

  addResult(keeper: string, result: BranchResult): void {
    this.db.run('INSERT INTO branch_results (keeper, result) VALUES (?, ?)', keeper, JSON.stringify(result));
    const recent = 'SELECT seq FROM branch_results WHERE keeper = ? ORDER BY seq DESC LIMIT ?';
    this.db.run(`DELETE FROM branch_results WHERE keeper = ? AND seq NOT IN (${recent})`, keeper, keeper, RESULTS_KEPT);
  }

  /** Oldest first. */
  results(keeper: string): BranchResult[] {
    const rows = this.db.all<{ result: string }>(
      'SELECT result FROM branch_results WHERE keeper = ? ORDER BY seq',
      keeper,
    );
    return rows.map(({ result }) => JSON.parse(result) as BranchResult);
  }

  addFlake(keeper: string, { project, test, at, runId }: Omit<Flake, 'times'>): void {
    this.db.run('INSERT INTO flakes VALUES (?, ?, ?, ?, ?)', keeper, project, test, at, runId);
  }

  /** The most frequent first, each with its last run. */
  flakes(keeper: string): Flake[] {
    const sql = `SELECT project, test, count(*) AS times, max(at) AS at, run AS runId FROM flakes
                 WHERE keeper = ? GROUP BY project, test ORDER BY times DESC, at DESC LIMIT ?`;
    return this.db.all(sql, keeper, FLAKES_SHOWN);
  }

  forgetFlakesBefore(time: number): void {
    this.db.run('DELETE FROM flakes WHERE at < ?', time);
  }
}
