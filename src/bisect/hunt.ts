/** The search between two ends that are known to differ: along first parents, then within a merge, then the proof. */
import type { Commit } from '../git/history.js';
import type { Culprit } from '../result/result.js';
import { counted, listed } from '../support/words.js';
import type { BuildServices, Builds, Subject } from './builds.js';
import { type Finding, nextMove } from './search.js';
import { type Ends, findingOf } from './signs.js';

export type Progress = (line: string) => void;

type Found = Omit<Culprit, 'name'>;

/** Commits that may be the first bad one. `parent` is the good commit before a single one. */
interface Suspects {
  readonly candidates: readonly string[];
  readonly parent?: string;
  readonly notes: readonly string[];
}

/** A test that fails by chance can mislead a search, which is then made again with what the proof has shown. */
const MOST_SEARCHES = 3;
const WORDS: Readonly<Record<Finding, string>> = {
  good: 'good',
  bad: 'bad',
  otherwise: 'broken in another way, and left out for now',
  unusable: 'it does not build, and is left out',
};

const short = (commit: string): string => commit.slice(0, 12);

export class Hunt {
  private readonly findings: Map<string, Finding>;
  private readonly commits = new Map<string, Commit>();
  private retry = false;

  constructor(
    private readonly subject: Subject,
    private readonly ends: ReadonlyMap<string, Ends>,
    private readonly builds: Builds,
    private readonly services: BuildServices & { readonly tell: Progress },
  ) {
    this.findings = new Map([
      [subject.good.commit, 'good'],
      [subject.bad.commit, 'bad'],
    ]);
  }

  async run(): Promise<Found> {
    const { good, bad } = this.subject;
    const line = await this.lineTo(bad.commit, [good.commit]);
    const watched = this.namesOf([...this.ends.keys()]);
    const doubts: string[] = [];
    for (let search = 1; search <= MOST_SEARCHES; search++) {
      const { candidates, parent, notes } = await this.narrow(line, [good.commit]);
      const [commit] = candidates;
      if (!commit || !parent) return this.found(null, candidates, watched, notes);
      this.services.tell(`Confirming ${short(commit)} against ${short(parent)}.`);
      const { projects, problem } = await this.builds.judge(commit, parent, [...this.ends.keys()]);
      const rows = projects.filter(({ id }) => this.ends.has(id));
      const blamed = rows.filter(({ blame }) => blame === 'regression');
      if (blamed.length > 0) {
        const broken = this.namesOf(blamed.map(({ id }) => id));
        const later = watched.filter((name) => !broken.includes(name));
        const again =
          later.length > 0 ? [`It does not break ${listed(later)}. Search again with --only for those.`] : [];
        const how = blamed.map(({ name, summary }) => `${name}: ${summary}`);
        return this.found(commit, candidates, broken, [...how, ...notes, ...again]);
      }
      const seen = problem?.message ?? rows.map(({ name, status, blame }) => `${name} ${blame ?? status}`).join(', ');
      doubts.push(`${short(commit)} was suspected, and repeating the builds did not confirm it: ${seen}.`);
      const passes = rows.every(({ status }) => status === 'passed');
      const [misjudged, finding] = passes ? [commit, 'good' as const] : [parent, 'bad' as const];
      const isSettled = passes || rows.some(({ blame }) => blame === 'already-broken');
      if (!isSettled) return this.found(null, candidates, watched, doubts);
      if (misjudged === good.commit || misjudged === bad.commit) break;
      this.findings.set(misjudged, finding);
      // The other failures may be chance too.
      for (const [id, was] of this.findings) if (passes && was === 'bad' && id !== bad.commit) this.findings.delete(id);
      this.retry = true;
    }
    return this.found(null, line, watched, [...doubts, 'A test that fails by chance can cause that.']);
  }

  /** `known` are good. */
  private async narrow(line: readonly string[], known: readonly string[]): Promise<Suspects> {
    // A line can start before a good commit is merged into it. Up to there, a project may lack what that brings.
    const entry = line.findIndex((commit) => this.commits.get(commit)?.descends);
    if (entry > 0) await this.findingAt(line[entry] as string);
    for (let move = nextMove(line, this.findings); ; move = nextMove(line, this.findings)) {
      if ('try' in move) {
        await this.findingAt(move.try, `${counted(move.left, 'commit')} left. `);
        continue;
      }
      const { candidates } = move;
      if (candidates.length === 1)
        return this.within(candidates[0] as string, known, entry < 0 ? line : line.slice(0, entry + 1));
      // Nothing good lies between such a commit and the bad one, so the break began there.
      const otherwise = candidates.find((commit) => this.findings.get(commit) === 'otherwise');
      if (!otherwise) return { candidates, notes: ['The builds at those before the last could not tell.'] };
      this.findings.set(otherwise, 'bad');
    }
  }

  /** The commit is bad, and the one before it on its line is good, unless the line's `start` has no good commit before it. */
  private async within(commit: string, known: readonly string[], start: readonly string[]): Promise<Suspects> {
    const [first, ...merged] = this.commits.get(commit)?.parents ?? [];
    const alone = { candidates: [commit], parent: first, notes: [] };
    if (!first || (await this.findingAt(first)) !== 'good') {
      const parent = merged.find((other) => this.findings.get(other) === 'good');
      if (parent && start.length === 1) return { ...alone, parent };
      const notes = [
        `They start from ${short(first ?? commit)}, which is not good either, so they cannot be told apart.`,
      ];
      return { candidates: start, notes };
    }
    for (const tip of merged) {
      const side = await this.lineTo(tip, [...known, first]);
      if (side.length === 0 || (await this.findingAt(tip, 'Within the merge. ')) === 'good') continue;
      const inside = await this.narrow([...side, commit], [...known, first]);
      return { ...inside, notes: [...inside.notes, `That came in with the merge ${short(commit)}.`] };
    }
    return merged.length > 0 ? { ...alone, notes: ['It is a merge, and each of its sides is good alone.'] } : alone;
  }

  private async findingAt(commit: string, lead = ''): Promise<Finding> {
    const known = this.findings.get(commit);
    if (known) return known;
    const { tell } = this.services;
    tell(`${lead}Trying ${short(commit)} ${this.commits.get(commit)?.subject ?? ''}`.trim());
    const reports = await this.builds.at(commit, { only: [...this.ends.keys()], retry: this.retry });
    const builds = this.subject.ids.every((id) => this.ends.has(id) || reports.get(id)?.status !== 'failed');
    const each = [...this.ends].map(([id, ends]) => (builds ? findingOf(reports.get(id), ends) : 'unusable'));
    const finding = (['bad', 'unusable', 'otherwise'] as const).find((one) => each.includes(one)) ?? 'good';
    tell(`  ${WORDS[finding]}`);
    this.findings.set(commit, finding);
    return finding;
  }

  private async lineTo(commit: string, known: readonly string[]): Promise<string[]> {
    const { sources, signal } = this.services;
    const { bad } = this.subject;
    await sources.holdAncestor(bad, commit, signal);
    const line = await sources.firstParents({ ...bad, commit }, known, signal);
    for (const one of line) this.commits.set(one.id, one);
    return line.map(({ id }) => id);
  }

  private namesOf(ids: readonly string[]): string[] {
    return [...new Set(this.subject.plan.projects.filter(({ id }) => ids.includes(id)).map(({ name }) => name))];
  }

  private found(
    commit: string | null,
    candidates: readonly string[],
    broken: string[],
    notes: readonly string[],
  ): Found {
    const subjects = Object.fromEntries(candidates.map((id) => [id, this.commits.get(id)?.subject ?? '']));
    return { commit, candidates, subjects, broken, notes };
  }
}
