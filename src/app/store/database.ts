import { closeSync, fdatasync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import Libsql from 'libsql';
import { codeOf, MachineError, messageOf } from '../../support/errors.js';
import { MIGRATIONS } from './migrations.js';

type Value = string | number | null;

export interface Database {
  /** Gives the number of rows that changed. */
  run(sql: string, ...values: Value[]): number;
  all<Row>(sql: string, ...values: Value[]): Row[];
  /** `action` is synchronous, so nothing else can come between its statements. */
  transaction<T>(action: () => T): T;
  /** What is written survives the process at once. After this it also survives a power cut. */
  flush(): Promise<void>;
  close(): void;
}

function migrate(db: Database, exec: (sql: string) => void, file: string, migrations: readonly string[]): void {
  const version = db.all<{ user_version: number }>('PRAGMA user_version')[0]?.user_version ?? 0;
  if (version > migrations.length) {
    throw new MachineError(`The database has version ${version}, and this release knows ${migrations.length}.`, {
      at: { file },
      remedy: 'Run the newer release again, or restore a backup.',
    });
  }
  for (const [index, sql] of migrations.entries()) {
    if (index >= version) db.transaction(() => exec(`${sql}; PRAGMA user_version = ${index + 1}`));
  }
}

function wrap(sqlite: Libsql.Database, file: string): Database {
  let journal: number | undefined;
  const prepared = new Map<string, Libsql.Statement>();
  const statement = (sql: string): Libsql.Statement => {
    const known = prepared.get(sql) ?? sqlite.prepare(sql);
    prepared.set(sql, known);
    return known;
  };
  return {
    run: (sql, ...values) => statement(sql).run(values).changes,
    all: <Row>(sql: string, ...values: Value[]) => statement(sql).all(values) as Row[],
    transaction: (action) => (sqlite.inTransaction ? action() : sqlite.transaction(action)()),
    // `synchronous = FULL` would do the same after every write, with the event loop standing still.
    flush(): Promise<void> {
      journal ??= openSync(`${file}-wal`, 'r+');
      return promisify(fdatasync)(journal);
    },
    close(): void {
      if (journal !== undefined) closeSync(journal);
      // libsql holds the file until the prepared statements are collected, so the lock is given up by hand.
      sqlite.exec('PRAGMA journal_mode = DELETE; PRAGMA locking_mode = NORMAL; SELECT 1 FROM sqlite_schema');
      sqlite.close();
    },
  };
}

/** The lock is the kernel's, so it keeps a second server out and is gone after `kill -9`. */
export function openDatabase(file: string, migrations: readonly string[] = MIGRATIONS): Database {
  let db: Database | undefined;
  try {
    mkdirSync(dirname(file), { recursive: true });
    closeSync(openSync(file, 'a', 0o600));
    const sqlite = new Libsql(file);
    sqlite.exec('PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL');
    db = wrap(sqlite, file);
    migrate(db, (sql) => sqlite.exec(sql), file, migrations);
    return db;
  } catch (cause) {
    db?.close();
    if (cause instanceof MachineError) throw cause;
    const remedy =
      codeOf(cause) === 'SQLITE_BUSY'
        ? 'Another server uses it. Stop that one, or set another DBUILD_VALIDATOR_HOME.'
        : 'Check the folder and its disk. A damaged file can be moved away, which forgets runs, pins and approvals.';
    throw new MachineError(`The database cannot be opened (${messageOf(cause)}).`, { at: { file }, remedy, cause });
  }
}
