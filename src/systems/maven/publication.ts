import { BuildFailure } from '../failure.js';
import type { PublishedModule } from '../system.js';
import { productOf } from './extraction.js';
import type { Report } from './report.js';
import { goalOf, type Step, stepsOf } from './steps.js';

const AFTER_TESTS = /package|integration-test|verify|install/;

export function publishedModules(report: Report, title: string): PublishedModule[] {
  const [unpackaged] = report.all('unpackaged').flat();
  if (unpackaged) {
    const summary = `${title} did not package ${unpackaged}. End extra.build-tasks with package.`;
    throw new BuildFailure({ phase: 'compile', summary });
  }
  const files = report.all('published');
  return report.modules.flatMap((module) => {
    const own = files.filter(([id]) => id === module.id).map(([, , path]) => `maven/${path}`);
    return own.length > 0 ? { ...productOf(module), version: module.version, files: own } : [];
  });
}

/** Whether packaging may have failed for lack of something that the tests leave, such as snippets for a manual. */
export function mayNeedTests(report: Report): boolean {
  const steps = stepsOf(report);
  const failedLate = steps.some(({ end, phase }) => end === 'failed' && AFTER_TESTS.test(phase));
  return failedLate && !steps.some(({ kind }) => kind === 'TEST_COMPILE');
}

/** If the project is `tested`, its test command has the last word on the goals that it includes. */
export function publicationNotes(report: Report, tested: boolean): string[] {
  const needed = report.modules.filter(({ state }) => state === 'needed');
  const isUnjudged = ({ kind, phase }: Step): boolean =>
    !tested || kind === 'DOCUMENT' || (kind === 'TEST' && AFTER_TESTS.test(phase));
  const passedOver = stepsOf(report).filter((step) => step.end === 'tolerated' && isUnjudged(step));
  return [
    ...needed.map(
      ({ artifactId }) => `${artifactId} is excluded, but a selected module needs it: it was built and not tested.`,
    ),
    ...passedOver.map((step) => `${goalOf(step)} fails in ${step.module}, which was packaged without it.`),
  ];
}
