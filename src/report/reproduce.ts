import type { ProjectView } from '../result/result.js';
import { shellWords } from '../support/words.js';

/** The command that recreates a project, from a run's uuid or from its dbuild file. */
export function checkoutCommand(uuidOrFile: string, { id }: ProjectView): string {
  const folder = `${id.replace(/[^\w-]+/g, '-').replace(/^-+/, '')}-debug`.replace(/^-/, '');
  const words = [...(id.startsWith('-') ? ['--'] : []), uuidOrFile, id, folder];
  return `dbuild-validator checkout ${shellWords(words)}`;
}

/** A run of an installed dbuild, or a project that was never checked out, leaves nothing to recreate. */
export function canReproduce(engine: string, row: ProjectView): boolean {
  return engine === 'built-in' && row.phase !== 'checkout' && row.phase !== null;
}
