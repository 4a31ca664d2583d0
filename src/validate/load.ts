import type { Plan } from '../community/plan.js';
import type { DbuildFile } from '../dbuild/model.js';
import { readDbuildText } from '../dbuild/read.js';
import { pinProjects, uuidOf } from '../engine/pin.js';
import type { Sources } from '../git/sources.js';
import type { Loaded } from './engines.js';
import type { Machine } from './machine.js';
import { systemKeys } from './plan-services.js';

export interface RunServices {
  readonly machine: Machine;
  readonly sources: Sources;
  readonly signal: AbortSignal;
}

/** Reads a pinned dbuild file. It sees no file and no variable of this machine. */
export async function load(
  text: string,
  engine: Plan['engine'],
  { machine, sources, signal }: RunServices,
): Promise<Loaded> {
  const file: DbuildFile = await readDbuildText(text, 'the generated dbuild file', { systems: systemKeys(machine) });
  if (engine === 'dbuild') return { text, file, pinned: [], uuid: uuidOf(file.projects, file) };
  const pinned = await pinProjects(file.projects, { sources, systems: machine.systems, signal });
  return { text, file, pinned, uuid: uuidOf(pinned, file) };
}
