import * as z from 'zod';
import { InputError } from '../support/errors.js';

const PART = z.object({ index: z.int().positive(), projects: z.array(z.string()) });

/** One runner's share. No projects means all. */
export type Part = z.infer<typeof PART>;

export const WHOLE: Part = { index: 1, projects: [] };

/** Deals the independent groups out, largest first, each to the runner that has least. */
export function dealOut(groups: readonly (readonly string[])[], runners: number): Part[] {
  const count = Math.min(runners, groups.length);
  if (count <= 1) return [WHOLE];
  const parts = Array.from({ length: count }, (_, at): Part => ({ index: at + 1, projects: [] }));
  for (const group of groups.toSorted((a, b) => b.length - a.length)) {
    parts
      .reduce((least, part) => (part.projects.length < least.projects.length ? part : least))
      .projects.push(...group);
  }
  return parts;
}

/** For `strategy.matrix`. Each `part` goes to `mode: build` as it is. */
export function matrixOf(parts: readonly Part[]): string {
  return JSON.stringify({ include: parts.map((part) => ({ index: part.index, part: JSON.stringify(part) })) });
}

export function parsePart(text: string | undefined): Part {
  try {
    return text === undefined ? WHOLE : PART.parse(JSON.parse(text));
  } catch (cause) {
    throw new InputError('The input "part" is not an entry of the matrix.', { remedy: 'Pass matrix.part.', cause });
  }
}
