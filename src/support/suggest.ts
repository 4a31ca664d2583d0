import { distance } from 'fastest-levenshtein';

const MOST_LISTED = 25;

function closest(word: string, known: readonly string[]): string | undefined {
  const plain = (text: string): string => text.toLowerCase().replace(/[-_]/g, '');
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(word.length / 3)) + 1;
  for (const candidate of known) {
    const apart = distance(plain(word).slice(0, 200), plain(candidate));
    if (apart < bestDistance) [best, bestDistance] = [candidate, apart];
  }
  return best;
}

/** A remedy for a misspelt name: the nearest known one, or else the list. */
export function didYouMean(word: string, known: Iterable<string>): string {
  const names = [...known];
  const near = closest(word, names);
  if (near !== undefined) return `Did you mean "${near}"?`;
  if (names.length === 0) return 'None is known here.';
  const rest = names.length > MOST_LISTED ? `, and ${names.length - MOST_LISTED} more` : '';
  return `Known here: ${names.slice(0, MOST_LISTED).join(', ')}${rest}.`;
}
