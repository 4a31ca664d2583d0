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
