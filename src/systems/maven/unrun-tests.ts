import type { Report } from './report.js';
import { moduleName, type Step } from './steps.js';
import type { TestCase } from './test-reports.js';

export function someOf(names: readonly string[]): string {
  const unique = [...new Set(names)];
  return unique.slice(0, 5).join(', ') + (unique.length > 5 ? ` and ${unique.length - 5} more` : '');
}

/** Names the tests that exist and that the command did not reach. plugin/LateTests.java finds them. */
export function unrunTestNotes(report: Report, steps: readonly Step[], cases: readonly TestCase[]): string[] {
  const classesRun = new Set(cases.flatMap(({ className }) => className.split(/[.$]/)));
  const classes = report.all('late-class').filter(([, name = '']) => !classesRun.has(name));
  const goals = report
    .all('late-goal')
    .filter(([id]) => !classes.some(([other]) => other === id))
    .filter(([id, plugin, execution]) =>
      steps.every((step) => step.moduleId !== id || step.plugin !== plugin || step.execution !== execution),
    );
  const names = [...classes, ...goals].map(([id = '', what]) => `${what} in ${moduleName(report, id)}`);
  if (names.length === 0) return [];
  return [
    `Integration tests were not run: ${someOf(names)}. Failsafe needs extra.test-tasks: verify, and its profile if it has one.`,
  ];
}
