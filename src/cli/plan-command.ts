import { RESULT_FORMAT } from '../result/result.js';
import { EXIT } from './exit.js';
import type { Io } from './io.js';
import { type PlanOptions, planFor, readsLocally } from './planning.js';
import { openWorkshop } from './workshop.js';

export async function planCommand([target]: readonly [string?], options: PlanOptions, io: Io): Promise<number> {
  const workshop = openWorkshop(io, { allowLocal: readsLocally(target, options) });
  const { engine, subject, projects, conflicts, notes, file } = (await planFor(target, options, workshop, io)).plan;
  for (const note of notes) io.stderr.write(`note: ${note}\n`);
  for (const { id, paths } of conflicts) io.stderr.write(`error: ${id} has a merge conflict in ${paths.join(', ')}\n`);
  const json = { format: RESULT_FORMAT, engine, subject, projects, conflicts, notes };
  io.stdout.write(options.json ? `${JSON.stringify(json, null, 2)}\n` : file);
  return conflicts.length > 0 ? EXIT.uncertain : EXIT.success;
}
