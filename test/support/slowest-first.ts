import { BaseSequencer, type TestSpecification } from 'vitest/node';

const SLOW = /\/(sbt|maven)\/|jvm|lifecycle|contract/;

/** On a new machine Vitest starts with the largest files, which leaves small ones with slow builds to end the run alone. */
export class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const isSlow = ({ moduleId }: TestSpecification) => Number(SLOW.test(moduleId));
    return (await super.sort(files)).sort((a, b) => isSlow(b) - isSlow(a));
  }
}
