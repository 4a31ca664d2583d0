import { type Bisection, bisect } from '../bisect/bisect.js';
import { culpritText } from '../report/culprits.js';
import { problemOf } from '../result/blank.js';
import { InputError } from '../support/errors.js';
import { EXIT } from './exit.js';
import type { Io } from './io.js';
import { type PlanOptions, planFor } from './planning.js';
import { type BuildingOptions, printJson } from './running.js';
import { chooseSandbox, openWorkshop } from './workshop.js';

type BisectOptions = PlanOptions & Omit<BuildingOptions, 'cache'>;

async function search(name: string, range: string, options: BisectOptions, io: Io): Promise<Bisection> {
  const [good, bad, ...more] = range.split('..');
  if (!good || !bad || bad.startsWith('.') || more.length > 0) {
    throw new InputError(`"${range}" is not a range.`, { remedy: 'Write GOOD..BAD, as in v1.2.0..main.' });
  }
  if (options.pin?.[name] ?? options.local?.[name]) {
    throw new InputError(`${name} is the project whose commits are tried.`, { remedy: 'Pin only its siblings.' });
  }
  const sandbox = await chooseSandbox(options.sandbox, false, io);
  const workshop = openWorkshop(io, { jobs: options.jobs, sandbox, allowLocal: true });
  const { plan } = await planFor(undefined, options, workshop, io);
  const onProgress = (line: string): void => void io.stderr.write(`${line}\n`);
  return bisect({ plan, name, good, bad, only: options.only }, { ...workshop, network: options.network, onProgress });
}

export async function bisectCommand(
  [name, range]: readonly [string, string],
  options: BisectOptions,
  io: Io,
): Promise<number> {
  const found = await search(name, range, options, io).catch((error) => {
    if (options.json) printJson({ commit: null, candidates: [], broken: [], problem: problemOf(error) }, io);
    throw error;
  });
  if (options.json) printJson(found, io);
  else io.stdout.write(`${culpritText(found)}\nLogs: ${found.logs}\n`);
  return found.commit ? EXIT.success : EXIT.uncertain;
}
