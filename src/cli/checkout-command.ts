import { resolve } from 'node:path';
import { InputError } from '../support/errors.js';
import { recreateProject } from '../validate/checkout.js';
import type { Loaded } from '../validate/engines.js';
import { load } from '../validate/load.js';
import { planOfFile, readBuildFile } from '../validate/plan-file.js';
import { readRecord } from '../validate/records.js';
import { EXIT } from './exit.js';
import type { Io } from './io.js';
import { openWorkshop, type Workshop } from './workshop.js';

interface PastBuild {
  readonly loaded: Loaded;
  readonly scope: string;
  readonly deployed: boolean;
}

async function findBuild(uuidOrFile: string, workshop: Workshop, { env, cwd }: Io): Promise<PastBuild> {
  const { machine } = workshop;
  if (!/^[0-9a-f]{40}$/.test(uuidOrFile)) {
    const { loaded } = await planOfFile(await readBuildFile(uuidOrFile, machine, { env, baseDir: cwd }), workshop);
    const { scope = 'local' } = (await readRecord(machine.home, loaded.uuid)) ?? {};
    return { loaded, scope, deployed: false };
  }
  const record = await readRecord(machine.home, uuidOrFile);
  if (record) return { ...record, loaded: await load(record.file, 'built-in', workshop) };
  throw new InputError(`No build ${uuidOrFile} is recorded in ${machine.home}.`, {
    remedy: 'If it ran on another machine, save its dbuild file, and give that in place of the uuid.',
  });
}

export async function checkoutCommand(
  [uuidOrFile, name, dir]: readonly [string, string, string],
  _options: unknown,
  io: Io,
): Promise<number> {
  const workshop = openWorkshop(io, { allowLocal: true });
  const { loaded, scope, deployed } = await findBuild(uuidOrFile, workshop, io);
  io.stderr.write(`Recreating ${name}. What it needs is built first, unless the cache has it.\n`);
  const request = { name, dir: resolve(io.cwd, dir), scope, deployed };
  const { script, warning } = await recreateProject(loaded, request, workshop);
  if (warning) io.stderr.write(`warning: ${warning}\n`);
  io.stdout.write(`Run ${script} to open it. There, dbuild-build repeats the build.\n`);
  return EXIT.success;
}
