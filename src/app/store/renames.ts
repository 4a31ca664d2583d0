import { sameName } from '../../support/words.js';
import type { Database } from './database.js';

/** The columns that hold a key of `keyOf`, which starts with the repository's name. */
const KEYS = [
  ['events', 'target'],
  ['runs', 'target'],
  ['targets', 'target'],
  ['companions', 'target'],
  ['companions', 'companion'],
  ['landings', 'target'],
  ['awaited', 'target'],
  ['awaited', 'companion'],
];
/** The columns of JSON that name a repository, as `"repo":"owner/name"`. */
const RECORDS = [
  ['events', 'event'],
  ['runs', 'run'],
  ['targets', 'memory'],
  ['landings', 'landing'],
  ['awaited', 'whom'],
];

/** Notes what a repository is called. After a rename its pins, approvals, runs and health move to the new name. */
export function noteName(db: Database, id: number, name: string): void {
  const before = db.all<{ name: string }>('SELECT name FROM repositories WHERE id = ?', id)[0]?.name;
  if (before === name) return;
  db.run('INSERT OR REPLACE INTO repositories VALUES (?, ?)', id, name);
  if (!before || sameName(before, name)) return;
  const [from, to] = [before.toLowerCase(), name.toLowerCase()];
  for (const [table, key] of KEYS) {
    const sql = `UPDATE OR REPLACE ${table} SET ${key} = ? || substr(${key}, ?) WHERE substr(${key}, 1, ?) IN (?, ?, ?)`;
    db.run(sql, to, from.length + 1, from.length + 1, `${from}#`, `${from}@`, `${from}:`);
  }
  const [was, is] = [`"repo":${JSON.stringify(before)}`, `"repo":${JSON.stringify(name)}`];
  for (const [table, json] of RECORDS) {
    db.run(`UPDATE ${table} SET ${json} = replace(${json}, ?, ?) WHERE instr(${json}, ?)`, was, is, was);
  }
  db.run('UPDATE runs SET repo = ? WHERE repo = ?', name, before);
  for (const table of ['communities', 'branch_results', 'flakes']) {
    db.run(`UPDATE OR REPLACE ${table} SET keeper = ? WHERE keeper = ?`, name, before);
  }
}
