/** Version N of the database is the first N of these. Add to the end, and never change one that was released. */
export const MIGRATIONS: readonly string[] = [
  `CREATE TABLE events (
     seq INTEGER PRIMARY KEY AUTOINCREMENT,
     delivery TEXT NOT NULL,
     target TEXT NOT NULL,
     comment INTEGER UNIQUE,
     event TEXT NOT NULL,
     received_at INTEGER NOT NULL,
     handled INTEGER NOT NULL DEFAULT 0,
     UNIQUE (delivery, target)
   );
   CREATE INDEX events_waiting ON events (target, seq) WHERE handled = 0;

   CREATE TABLE runs (
     seq INTEGER PRIMARY KEY AUTOINCREMENT,
     id TEXT NOT NULL UNIQUE,
     target TEXT NOT NULL,
     repo TEXT NOT NULL COLLATE NOCASE,
     commit_id TEXT NOT NULL,
     state TEXT NOT NULL,
     published INTEGER NOT NULL,
     updated_at INTEGER NOT NULL,
     run TEXT NOT NULL
   );
   CREATE INDEX runs_of_target ON runs (target, seq);
   CREATE INDEX runs_on_commit ON runs (commit_id);
   CREATE INDEX runs_by_state ON runs (state, published);

   CREATE TABLE targets (target TEXT PRIMARY KEY, memory TEXT NOT NULL);

   CREATE TABLE companions (
     companion TEXT NOT NULL,
     target TEXT NOT NULL,
     seen TEXT,
     PRIMARY KEY (companion, target)
   );
   CREATE INDEX companions_of_target ON companions (target);

   CREATE TABLE marks (name TEXT PRIMARY KEY, at INTEGER NOT NULL)`,

  `CREATE TABLE repositories (id INTEGER PRIMARY KEY, name TEXT NOT NULL);

   CREATE TABLE landings (target TEXT PRIMARY KEY, published INTEGER NOT NULL, landing TEXT NOT NULL);
   CREATE INDEX landings_unpublished ON landings (target) WHERE published = 0;

   CREATE TABLE awaited (
     companion TEXT NOT NULL,
     target TEXT NOT NULL,
     whom TEXT NOT NULL,
     PRIMARY KEY (companion, target)
   );
   CREATE INDEX awaited_by_target ON awaited (target);

   CREATE TABLE communities (keeper TEXT PRIMARY KEY COLLATE NOCASE, record TEXT NOT NULL);

   CREATE TABLE branch_results (
     seq INTEGER PRIMARY KEY AUTOINCREMENT,
     keeper TEXT NOT NULL COLLATE NOCASE,
     result TEXT NOT NULL
   );
   CREATE INDEX results_of_keeper ON branch_results (keeper, seq);

   CREATE TABLE flakes (
     keeper TEXT NOT NULL COLLATE NOCASE,
     project TEXT NOT NULL,
     test TEXT NOT NULL,
     at INTEGER NOT NULL,
     run TEXT NOT NULL
   );
   CREATE INDEX flakes_of_keeper ON flakes (keeper)`,
];
