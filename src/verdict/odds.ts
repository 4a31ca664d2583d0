/** When runs that fail with a change and pass without it stop being explicable by chance. */

/** Of one test. With the change it has failed in every run. */
export interface Tally {
  readonly failedWith: number;
  readonly failedWithout: number;
  readonly passedWithout: number;
}

/** Four failures with the change and four passes without it, at the worst rate of one in two. */
const BY_CHANCE = 1 / 256;

/** As unlikely for a test that fails in one run of two. */
export const RUNS_THAT_EXCUSE = 8;

/** The chance of this tally for a test that ignores the change, at the rate of failure that makes it likeliest. */
function chanceOf({ failedWith, failedWithout, passedWithout }: Tally): number {
  const failures = failedWith + failedWithout;
  const rate = failures / (failures + passedWithout);
  let orders = 1;
  for (let at = 1; at <= failedWithout; at++) orders *= (passedWithout + at) / at;
  return orders * rate ** failures * (1 - rate) ** passedWithout;
}

/**
 * `among` tests each had this chance to mislead. The tally is looked at after every run, so each further way to get
 * here, by one more failure without the change, must be less likely than the one before.
 */
export function convicts(tally: Tally, among = 1): boolean {
  return tally.failedWith > 0 && chanceOf(tally) * among * (1 + tally.failedWithout) <= BY_CHANCE;
}
