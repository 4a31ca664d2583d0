/** Shows that a project is built on an upstream, by building it without. */
import { BuildFailure, type FailureDetails } from '../failure.js';
import { EMPTIED, type Manner } from './upstream.js';

/** How far one clean build got. */
export interface Sample {
  readonly tested: boolean;
  readonly failure?: FailureDetails;
}

export interface Laboratory {
  /** Of the upstream. */
  readonly name: string;
  /** What an error would call the upstream, or one of its files. */
  readonly words: () => readonly string[];
  /** Builds and tests the project anew, with the upstream in place unless a `manner` takes it away. */
  sample(manner?: Manner): Promise<Sample>;
}

/** Chance alone fails a test in so many runs of each manner, and in none with the upstream, once in 2,000 times. */
const ROUNDS = 4;
const MANNERS = ['removed', 'hollow'] as const;
const NO_BUILD = Symbol('It does not build.');
const MISSING =
  /no such file|not found|(?:cannot|can't|could not|unable to) (?:find|open|resolve)|no rule to make|not providing/i;

type Sign = string | typeof NO_BUILD;

function signsOf({ failure }: Sample): Sign[] {
  return failure?.phase === 'compile' ? [NO_BUILD] : [...(failure?.failedTests ?? [])];
}

/** The signs that `control` does not show too. One that does not build could have shown any. */
function without(signs: readonly Sign[], control: Sample): Sign[] {
  const known = signsOf(control);
  return known.includes(NO_BUILD) ? [] : signs.filter((sign) => !known.includes(sign));
}

/** Whether the output says that one of these is missing. */
function misses(output: string, words: readonly string[]): boolean {
  const known = new Set(words.map((word) => word.toLowerCase()));
  // CMake's status lines also tell of a package that it can do without.
  const complaints = output.split('\n').filter((line) => MISSING.test(line) && !/^-- |warning/i.test(line));
  const withoutFolders = complaints.join(' ').replace(/(?<![\w.+-])[\w.+-]*\//g, ' ');
  return withoutFolders.split(/[^\w.+-]+/).some((word) => known.has(word.toLowerCase().replace(/\.$/, '')));
}

function unproven(name: string, manner: Manner, { failure }: Sample): BuildFailure {
  const does = failure ? 'fails no worse' : 'also passes';
  const reason = {
    removed: `It ${does} without ${name}, so it does not use it, or finds another copy on the machine or in its repository.`,
    hollow: `It ${does} when the code of ${name} is emptied, so it only looks for it, and is built on another copy or none.`,
  }[manner];
  const remedy = `Make it use this run's alone, or give up the edge: leave it out of "needs", and name it in deps.ignore.`;
  return new BuildFailure({ phase: 'rewire', summary: `${reason} ${remedy}` });
}

/** It has a cause, since the same chance could pass the baseline and so blame the change. */
function byChance(name: string, { failure }: Sample): BuildFailure {
  const summary = `It also fails for another reason than lack of ${name}, so no experiment shows that it is built on it. Mend that failure.`;
  return new BuildFailure({ phase: 'rewire', cause: 'tool', summary, excerpt: failure?.excerpt });
}

/** The manners whose failure says by itself that the upstream is the cause. */
function explained(samples: ReadonlyMap<Manner, Sample>, words: readonly string[]): Manner[] {
  const [removed, hollow] = MANNERS.map((manner) => samples.get(manner)?.failure);
  if (!misses(removed?.excerpt ?? '', words)) return [];
  if (hollow?.excerpt?.includes(EMPTIED)) return [...MANNERS];
  // Tests may print anything, and fail by chance far more often than a build does.
  return removed?.phase !== 'compile' ? [] : hollow?.phase === 'compile' ? [...MANNERS] : ['removed'];
}

/** `own` is the build with the upstream that the run has made. */
export async function proveByExperiment(laboratory: Laboratory, own: Sample): Promise<void> {
  const { name } = laboratory;
  let control = own;
  const samples = new Map<Manner, Sample>();
  const suspects = new Map<Manner, Sign[]>();
  for (const manner of MANNERS) {
    const sample = await laboratory.sample(manner);
    if (sample.failure?.phase === 'test' && !control.tested) control = await laboratory.sample();
    const signs = without(signsOf(sample), control);
    if (signs.length === 0)
      throw sample.failure && control !== own ? byChance(name, sample) : unproven(name, manner, sample);
    samples.set(manner, sample);
    suspects.set(manner, signs);
  }
  for (const manner of explained(samples, laboratory.words())) suspects.delete(manner);
  for (let round = 1; round < ROUNDS && suspects.size > 0; round++) {
    const again = await laboratory.sample();
    for (const [manner, earlier] of suspects) {
      const signs = without(earlier, again);
      if (signs.length === 0) throw byChance(name, again);
      const sample = await laboratory.sample(manner);
      if (!sample.failure) throw unproven(name, manner, sample);
      const lasting = signs.filter((sign) => signsOf(sample).includes(sign));
      if (lasting.length === 0) throw byChance(name, sample);
      suspects.set(manner, lasting);
    }
  }
}
