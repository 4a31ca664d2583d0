/** Which commit to try next, from what the tries so far have shown. Pure. */

/** `otherwise`: a project is broken there, in another way than at the bad end. */
export type Finding = 'good' | 'bad' | 'unusable' | 'otherwise';

export type Move =
  | { readonly try: string /** The commits that may still be the first bad one. */; readonly left: number }
  /** One, where the search has come to its end. */
  | { readonly candidates: readonly string[] };

/** Between two commits that do not build, a usable one is sought only until this many have not built. */
const MOST_UNUSABLE = 12;

/** `line` goes from old to new. It starts after a good commit, and ends with a bad one. */
export function nextMove(line: readonly string[], findings: ReadonlyMap<string, Finding>): Move {
  const firstBad = line.findIndex((commit) => findings.get(commit) === 'bad');
  const upToBad = firstBad < 0 ? line : line.slice(0, firstBad + 1);
  const candidates = upToBad.slice(upToBad.findLastIndex((commit) => findings.get(commit) === 'good') + 1);
  const open = candidates.slice(0, -1);
  const stretches: string[][] = [[]];
  for (const commit of open) {
    if (findings.has(commit)) stretches.push([]);
    else stretches.at(-1)?.push(commit);
  }
  // Commits that do not build come in runs, so the two ends are the likelier to narrow the range.
  const ends = [stretches.at(0) ?? [], stretches.at(-1) ?? []].filter(({ length }) => length > 0);
  const choices = ends.length > 0 || stretches.length > MOST_UNUSABLE ? ends : stretches;
  const [longest = []] = choices.toSorted((a, b) => b.length - a.length);
  const middle = longest[longest.length >> 1];
  return middle === undefined ? { candidates } : { try: middle, left: candidates.length };
}
