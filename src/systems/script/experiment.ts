/** Shows that a project is built on an upstream, by building it without. */
import { BuildFailure, type FailureDetails } from '../failure.js';
import type { Manner } from './upstream.js';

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
const NO_BUILD = Symbol('It does not build.');
const MISSING =
  /no such file|not found|(?:cannot|can't|could not|unable to) (?:find|open|resolve)|no rule to make|not providing/i;

type Sign = string | typeof NO_BUILD;

function signsOf({ failure }: Sample): Sign[] {
  return failure?.phase === 'compile' ? [NO_BUILD] : [...(failure?.failedTests ?? [])];
}

/** Whether the build failed, and says that it was for lack of the upstream. */
function misses({ failure }: Sample, words: readonly string[]): boolean {
  const known = new Set(words.map((word) => word.toLowerCase()));
  const lines = failure?.phase === 'compile' ? (failure.excerpt ?? '').split('\n') : [];
  // CMake's status lines also tell of a package that it can do without, and a folder may have any name.
  return lines
    .filter((line) => MISSING.test(line) && !/^-- |warning/i.test(line))
    .some((line) =>
      line
        .toLowerCase()
        .replace(/[\w.+-]*\//g, ' ')
        .split(/[^\w.+-]+/)
        .some((word) => known.has(word.replace(/\.$/, ''))),
    );
}

function unproven(name: string, manner: Manner, control: Sample): BuildFailure {
  const does = control.failure ? 'fails no worse' : 'also passes';
  const reason = {
    removed: `It ${does} without ${name}, so it does not use it, or finds another copy on the machine or in its repository.`,
    hollow: `It ${does} when the code of ${name} is emptied, so it only looks for it, and is built on another copy or none.`,
  }[manner];
  const remedy = `Make it use this run's alone, or give up the edge: leave it out of "needs", and name it in deps.ignore.`;
  return new BuildFailure({ phase: 'rewire', summary: `${reason} ${remedy}` });
}

/** `own` is the build with the upstream that the run has made. */
export async function proveByExperiment(laboratory: Laboratory, own: Sample): Promise<void> {
  const { name } = laboratory;
  let control = own;
  const suspects = new Map<Manner, Sign[]>();
  let isNamed = false;
  for (const manner of ['removed', 'hollow'] as const) {
    const sample = await laboratory.sample(manner);
    const built = !signsOf(sample).includes(NO_BUILD);
    isNamed ||= manner === 'removed' && misses(sample, laboratory.words());
    if (isNamed && !built) continue;
    if (built && sample.failure && !control.tested) control = await laboratory.sample();
    const signs = signsOf(sample).filter((sign) => !signsOf(control).includes(sign));
    if (signs.length === 0) throw unproven(name, manner, control);
    suspects.set(manner, signs);
  }
  for (let round = 1; round < ROUNDS && suspects.size > 0; round++) {
    const again = await laboratory.sample();
    for (const [manner, signs] of suspects) {
      const onlyWithout = signsOf(again).includes(NO_BUILD) ? [] : signs.filter((one) => !signsOf(again).includes(one));
      const sample = onlyWithout.length > 0 ? await laboratory.sample(manner) : again;
      if (!sample.failure && onlyWithout.length > 0) throw unproven(name, manner, own);
      suspects.set(
        manner,
        onlyWithout.filter((sign) => signsOf(sample).includes(sign)),
      );
      if (suspects.get(manner)?.length) continue;
      const summary = `It fails by chance, with ${name} and without, so no experiment shows that it is built on it. Mend what fails at random.`;
      throw new BuildFailure({ phase: 'rewire', cause: 'tool', summary, excerpt: sample.failure?.excerpt });
    }
  }
}
