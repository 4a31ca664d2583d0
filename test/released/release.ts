import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Libsql from 'libsql';
import { ROOT } from '../support/tools.js';

export const RELEASE = join(ROOT, 'test/released/1.0.0');
const ANSWERS = readFileSync(join(RELEASE, 'answers.json'), 'utf8');
const FORMER = { home: '/tmp/validator', github: JSON.parse(ANSWERS).github };

export const PROMISED = [join(RELEASE, 'surface.txt'), join(RELEASE, '../added.txt')].flatMap((file) =>
  readFileSync(file, 'utf8').split('\n').filter(Boolean),
);

/** Copies the released home. Only its own path, GitHub's port and the runs' age change, since old runs are forgotten. */
export function restoreHome(home: string, github: string) {
  const moved = (text: string) => text.replaceAll(FORMER.home, home).replaceAll(FORMER.github, github);
  cpSync(join(RELEASE, 'home'), home, { recursive: true });
  for (const path of readdirSync(home, { recursive: true, encoding: 'utf8' })) {
    if (/\.(json|dbuild|log)$/.test(path))
      writeFileSync(join(home, path), moved(readFileSync(join(home, path), 'utf8')));
  }
  const db = new Libsql(join(home, 'app/app.db'));
  const update = db.prepare('UPDATE runs SET run = replace(replace(run, ?, ?), ?, ?), updated_at = ?');
  update.run([FORMER.home, home, FORMER.github, github, Date.now()]);
  db.close();
  return JSON.parse(moved(ANSWERS));
}
