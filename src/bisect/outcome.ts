/** What a search found. `bisect --json` prints it. */

export interface Bisection {
  /** The project whose commits were tried, and the two ends. */
  readonly name: string;
  readonly good: string;
  readonly bad: string;
  /** The commit that first breaks a project, if that was found and confirmed. */
  readonly commit: string | null;
  /** The commits that it may be, oldest first. With `commit`, only that. */
  readonly candidates: readonly string[];
  /** The first line of each candidate's message. */
  readonly subjects: Readonly<Record<string, string>>;
  /** The projects that `commit` breaks; without one, those that are broken at the bad end. */
  readonly broken: readonly string[];
  /** How they fail, or why there is no answer. */
  readonly notes: readonly string[];
  readonly builds: number;
  /** The folder with a log for each commit and project. */
  readonly logs: string;
}

const MOST_SHOWN = 20;

/** `code` and `text` make a commit's name and its untrusted words safe where they are shown. */
export function bisectionLines(
  { name, commit, candidates, subjects, broken, notes }: Bisection,
  code: (commit: string) => string = String,
  text: (words: string) => string = String,
): { headline: string; details: string[] } {
  const described = (id: string): string => `${code(id)} ${text(subjects[id] ?? '')}`.trim();
  const [project, others] = [text(name), text(broken.join(', '))];
  const details = notes.map((note) => text(note));
  if (commit)
    return { headline: `The commit of ${project} that first breaks ${others} is ${described(commit)}`, details };
  if (candidates.length === 0) return { headline: `No commit of ${project} was found.`, details };
  const more = candidates.length > MOST_SHOWN ? [`and ${candidates.length - MOST_SHOWN} more`] : [];
  return {
    headline: `It is not decided which commit of ${project} first breaks ${others}. It may be:`,
    details: [...candidates.slice(0, MOST_SHOWN).map(described), ...more, ...details],
  };
}
