import { InputError } from './errors.js';

/** Environment variables. Only the entries read the process's own; everything else is handed a copy. */
export type Env = Readonly<Record<string, string | undefined>>;

/** The variables that are set and whose names pass `keep`. */
export function pickEnv(env: Env, keep: (name: string) => boolean): Record<string, string> {
  const picked: Record<string, string> = {};
  for (const [name, value] of Object.entries(env)) {
    if (value !== undefined && keep(name)) picked[name] = value;
  }
  return picked;
}

export function wrongVariable(name: string, problem: string, remedy = 'Correct it, or unset it.'): InputError {
  return new InputError(`${name} ${problem}.`, { remedy });
}

export function oneOf<const T extends string>(env: Env, name: string, usual: T, choices: readonly T[]): T {
  const choice = choices.find((one) => one === (env[name]?.trim().toLowerCase() || usual));
  if (choice) return choice;
  throw wrongVariable(name, `is not one of ${choices.join(', ')}`);
}
