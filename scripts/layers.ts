import { posix } from 'node:path';

/** Every folder of `src`, from the top down, and the others that it may import. All may import `support`. */
export const LAYERS: Record<string, string> = {
  cli: 'app doctor bisect discover bot validate github workers report verdict community deploy engine systems git dbuild hocon result storage',
  action: 'bot bisect validate github report verdict community deploy engine systems git dbuild hocon result storage',
  app: 'bot bisect validate github workers report verdict community deploy engine systems git dbuild hocon result storage',
  bot: 'bisect validate github report verdict community git result storage',
  doctor: 'validate community engine systems git result',
  bisect: 'validate verdict community engine git result',
  discover: 'github community systems dbuild',
  validate: 'report verdict community deploy engine systems git dbuild result storage',
  github: 'report verdict community git result',
  workers: 'engine git dbuild result storage',
  report: 'result',
  verdict: 'result',
  community: 'git dbuild hocon result',
  deploy: 'engine dbuild hocon result storage',
  engine: 'systems git dbuild result storage',
  systems: 'dbuild result',
  git: 'dbuild',
  dbuild: 'hocon result',
  hocon: '',
  result: '',
  storage: '',
  support: '',
};

/** The library that an entry is built on stays in that entry. */
const ENTRY_LIBRARIES: Record<string, string> = { probot: 'app', '@actions/core': 'action', commander: 'cli' };
const WITHOUT_NODE = ['verdict'];

/** Why `file`, a path within `src`, may not import `specifier`; nothing if it may. */
export function importFault(file: string, specifier: string): string | undefined {
  const [from = '', ...within] = file.split('/');
  if (within.length === 0) return undefined;
  const allowed = LAYERS[from];
  if (allowed === undefined) return `${from} has no row in scripts/layers.ts`;

  if (specifier.startsWith('.')) {
    const [to = ''] = posix.join(posix.dirname(file), specifier).split('/');
    return [from, 'support', ...allowed.split(' ')].includes(to) ? undefined : `${from} may not import ${to}`;
  }
  if (specifier.startsWith('node:') && WITHOUT_NODE.includes(from)) return `${from} is pure, and uses nothing of Node`;
  const owner = Object.entries(ENTRY_LIBRARIES).find(([name]) => `${specifier}/`.startsWith(`${name}/`))?.[1];
  return owner && owner !== from ? `only ${owner} may import ${specifier}` : undefined;
}

/** What a formatted module imports or re-exports, types and `import()` included. */
export function importsOf(source: string): string[] {
  const forms = /^(?:import|export)\b[^;'"`]*?\bfrom '([^']+)'|^import '([^']+)'|\bimport\(\s*'([^']+)'/gm;
  return [...source.matchAll(forms)].map((match) => match[1] ?? match[2] ?? match[3] ?? '');
}
