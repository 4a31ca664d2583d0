import { Communities } from './communities.js';
import { type Database, openDatabase } from './database.js';
import { Inbox } from './inbox.js';
import { Landings } from './landings.js';
import { noteName } from './renames.js';
import { Runs } from './runs.js';
import { Targets } from './targets.js';

/** Everything that must survive the process. */
export interface Store extends Pick<Database, 'transaction' | 'flush' | 'close'> {
  readonly inbox: Inbox;
  readonly runs: Runs;
  readonly targets: Targets;
  readonly landings: Landings;
  readonly communities: Communities;
  /** `id` is GitHub's, which a rename does not change. */
  noteName(id: number, name: string): void;
}

export function openAppStore(file: string): Store {
  const db = openDatabase(file);
  const { transaction, flush, close } = db;
  return {
    inbox: new Inbox(db),
    runs: new Runs(db),
    targets: new Targets(db),
    landings: new Landings(db),
    communities: new Communities(db),
    noteName: (id, name) => transaction(() => noteName(db, id, name)),
    transaction,
    flush,
    close,
  };
}
