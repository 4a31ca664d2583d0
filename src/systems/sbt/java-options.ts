import type { SessionContext } from '../system.js';
import { linesOf } from './project-files.js';

const DEFAULT_HEAP_MB = 1536;
/** Classes, compiled code and a forked test JVM. */
const BESIDE_HEAP_MB = 512;

export function memoryMbOf(options: readonly string[]): number {
  const [, amount, unit = ''] = options.map((option) => /^-Xmx(\d+)([kmg]?)$/i.exec(option)).findLast(Boolean) ?? [];
  const heap = amount
    ? Number(amount) * 1024 ** (['', 'k', 'm', 'g'].indexOf(unit.toLowerCase()) - 2)
    : DEFAULT_HEAP_MB;
  return Math.ceil(heap) + BESIDE_HEAP_MB;
}

/** `.jvmopts` and `.sbtopts`, as sbt's script reads them. */
async function projectOptions(context: SessionContext): Promise<string[]> {
  const words = async (name: string): Promise<string[]> =>
    (await linesOf(context, name)).flatMap((line) => line.split(/\s+/));
  const fromSbtopts = (await words('.sbtopts')).flatMap((word, at, all) => {
    if (/^--?mem$/.test(word)) return `-Xmx${all[at + 1]}m`;
    return word.startsWith('-D') ? word : word.startsWith('-J-') ? word.slice(2) : [];
  });
  return [...(await words('.jvmopts')), ...fromSbtopts];
}

/**
 * Ours, then the project's, then the configuration's: the JVM goes by the last. Tests run in this JVM, so ours only
 * give room, and leave the collector and the optimising compiler as sbt's script does.
 */
export async function javaOptionsOf(context: SessionContext, configured: readonly string[]): Promise<string[]> {
  const chosen = [...(await projectOptions(context)), ...configured];
  const has = (pattern: RegExp): boolean => chosen.some((option) => pattern.test(option));
  return [
    // Old dbuild files name options that later JVMs have dropped.
    ...['-XX:+IgnoreUnrecognizedVMOptions', '-Xss4m', '-XX:ReservedCodeCacheSize=256m', '-Dfile.encoding=UTF-8'],
    ...(has(/^-Xm[sx]|RAMPercentage/) ? [] : ['-Xms512m', `-Xmx${DEFAULT_HEAP_MB}m`]),
    ...chosen,
  ];
}
