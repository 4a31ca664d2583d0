import { splitWords } from '../script.js';
import type { MavenExtra } from './keys.js';
import type { Report } from './report.js';

const PACKAGING = /^(package|(pre-|post-)?integration-test|verify|install|deploy)$/;
const EARLIER = /^(validate|initialize|(generate|process)-[a-z-]+|(test-)?compile|test|prepare-package)$/;
const UNFORKED = /fork(Count=0|Mode=(never|none))|exec:java/;

const isPhase = (word: string): boolean => PACKAGING.test(word) || EARLIER.test(word);

/** Modules can need each other's packaged artifacts, which `test` does not make. */
function defaultTestGoal(inspection: Report): string {
  const taking = new Set(inspection.all('takes').flat());
  const working = inspection.modules.filter(
    ({ id, state, packaging }) => state !== 'unselected' && (packaging !== 'pom' || taking.has(id)),
  );
  return working.length > 1 ? 'package' : 'test';
}

export interface Goals {
  readonly build: readonly string[];
  /** Empty if the tests are off. */
  readonly test: readonly string[];
  /** The test goals are no phases, so they compile nothing and work on what the build left. */
  readonly testsContinueBuild: boolean;
  readonly testsPackage: boolean;
  /** The tests may look for what the build installed, which has this run's versions. */
  readonly buildInstalls: boolean;
  /** The project's code runs in Maven's own JVM. */
  readonly unforked: boolean;
}

export function goalsOf(extra: MavenExtra, inspection: Report): Goals {
  const build = (extra['build-tasks'] ?? ['package']).flatMap(splitWords);
  const tasks = extra['run-tests'] === false ? [] : (extra['test-tasks'] ?? [defaultTestGoal(inspection)]);
  const words = tasks.flatMap(splitWords);
  const startsOver = words.some(isPhase);
  // A generator that is named ahead of the phases has to run again.
  const preparing = build.slice(0, Math.max(0, build.findIndex(isPhase))).filter((word) => /^\w[^=]*:/.test(word));
  return {
    build,
    test: startsOver ? [...preparing.filter((word) => !words.includes(word)), ...words] : words,
    testsContinueBuild: words.length > 0 && !startsOver,
    testsPackage: words.some((word) => PACKAGING.test(word)),
    buildInstalls: build.some((word) => word === 'install' || word === 'deploy'),
    unforked: inspection.all('unforked').length > 0 || UNFORKED.test([...words, ...(extra.commands ?? [])].join(' ')),
  };
}
