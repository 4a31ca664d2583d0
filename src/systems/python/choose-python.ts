import { listed } from '../../support/words.js';
import type { Host } from '../system.js';
import { definitionFailure, toolFailure } from './failures.js';
import { defaultInterpreter, type Interpreter, otherInterpreters, probe } from './interpreters.js';
import { admits } from './specifiers.js';

export interface PythonWishes {
  /** `extra.python`. It must be met. */
  readonly configured?: string;
  /** The text of `.python-version`, which gives way where the machine lacks that version. */
  readonly preferred?: string;
  /** Each package's `requires-python`. */
  readonly required: readonly string[];
}

const VERSION = /^3(\.\d+){0,2}$/;
const RANGE = /^\s*(([<>]=?|[=!~]=)\s*\d[\d.*]*\s*(,\s*)?)+$/;

function rangeOf(configured: string): string {
  if (VERSION.test(configured)) return `==${configured}.*`;
  if (RANGE.test(configured)) return configured;
  throw definitionFailure(
    `extra.python: "${configured}" is no version of Python 3. Write one like "3.12" or ">=3.11".`,
  );
}

/** The Python on `PATH` if it fits, else the newest that does. */
async function fitting(host: Host, range: string): Promise<Interpreter | undefined> {
  const usual = await defaultInterpreter(host);
  if (usual && admits(range, usual.version)) return usual;
  for (const { path, version } of await otherInterpreters(host)) {
    // A name such as python3.12 does not tell the last number.
    const mayFit = admits(range, version) || version.split('.').length < 3;
    const interpreter = mayFit ? await probe(host, path) : undefined;
    if (interpreter && admits(range, interpreter.version)) return interpreter;
  }
  return undefined;
}

async function noneFits(host: Host, range: string, asker: string): Promise<never> {
  const others = await Promise.all((await otherInterpreters(host)).map(({ path }) => probe(host, path)));
  const versions = new Set([await defaultInterpreter(host), ...others].flatMap((one) => one?.version ?? []));
  if (versions.size === 0) throw toolFailure('Python is not on the PATH. Install Python 3.8 or later, as python3.');
  throw toolFailure(
    `${asker} asks for Python ${range}, and this machine has ${listed([...versions])}. Install one that fits, on the PATH or with uv or pyenv.`,
  );
}

export async function choosePython(
  host: Host,
  wishes: PythonWishes,
): Promise<{ python: Interpreter; notes: string[] }> {
  const { configured } = wishes;
  if (configured !== undefined) {
    // YAML reads 3.10 as the number 3.1.
    const asker = configured === '3.1' ? 'extra.python (write "3.10" in quotes)' : 'extra.python';
    return {
      python: (await fitting(host, rangeOf(configured))) ?? (await noneFits(host, configured, asker)),
      notes: [],
    };
  }
  const required = wishes.required.filter(Boolean).join(',');
  const minor = /^(?:c?python[-@]?)?(3\.\d+)/m.exec(wishes.preferred ?? '')?.[1];
  const preferred = minor && (await fitting(host, `==${minor}.*,${required}`));
  const python = preferred || (await fitting(host, required)) || (await noneFits(host, required, 'requires-python'));
  const note = `Built with Python ${python.version}: the machine lacks a fitting ${minor}, which .python-version names.`;
  return { python, notes: minor && !preferred ? [note] : [] };
}
