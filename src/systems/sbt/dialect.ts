/** What differs between sbt 1 and sbt 2. The sbt 2 side follows its source and manual, and has not been run. */

export interface Dialect {
  /** The folder of `plugin` that completes the plugin. */
  readonly sources: string;
  /** The main class of the Scala compiler that this sbt brings along. */
  readonly compiler: string;
  /** The task that runs every test. sbt 2's `test` leaves out those that it remembers as passed. */
  readonly allTests: string;
}

const SBT_1: Dialect = { sources: 'sbt1', compiler: 'scala.tools.nsc.Main', allTests: 'test' };
const SBT_2: Dialect = { sources: 'sbt2', compiler: 'dotty.tools.dotc.Main', allTests: 'testFull' };

export function dialectOf(sbtVersion: string): Dialect {
  return sbtVersion.startsWith('1.') ? SBT_1 : SBT_2;
}
