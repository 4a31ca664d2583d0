import { type Database, openDatabase } from './database.js';
import { Inbox } from './inbox.js';
import { Runs } from './runs.js';
import { Targets } from './targets.js';

/** Everything that must survive the process. */
export interface Store extends Pick<Database, 'transaction' | 'flush' | 'close'> {
  readonly inbox: Inbox;
  readonly runs: Runs;
  readonly targets: Targets;
}

export function openAppStore(file: string): Store {
  const db = openDatabase(file);
  const { transaction, flush, close } = db;
  return { inbox: new Inbox(db), runs: new Runs(db), targets: new Targets(db), transaction, flush, close };
}
