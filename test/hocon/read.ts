import { loadHocon } from '../../src/hocon/load.js';
import { resolveHocon } from '../../src/hocon/resolve.js';
import { toJson } from '../../src/hocon/value.js';

export interface Surroundings {
  env?: Record<string, string>;
  files?: Record<string, string>;
  baseDir?: string;
  warn?: (message: string) => void;
}

export async function resolved(text: string, { env, files, ...rest }: Surroundings = {}) {
  const root = await loadHocon(text, 'main.conf', { ...rest, files: files && (async (path) => files[path]) });
  return resolveHocon([root], { env });
}

export async function read(text: string, surroundings?: Surroundings): Promise<any> {
  return toJson(await resolved(text, surroundings));
}

export const lines = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => line(index)).join('\n');
