/** The goals that plugin/Steps.java recorded: those that test, and those that failed. */
import type { Report } from './report.js';

/** Surefire's words for a fork that did not finish. */
export const CRASH =
  /forked VM terminated|There was (a timeout|an error in the forked process)|Error occurred in starting fork|SurefireBooterForkException/;

export interface Step {
  readonly moduleId: string;
  /** The module's artifact id, with its group if another module has the same. */
  readonly module: string;
  readonly plugin: string;
  readonly goal: string;
  readonly execution: string;
  readonly phase: string;
  /** `TEST`, `TEST_COMPILE`, `DOCUMENT`, `RULES` or `OTHER`. */
  readonly kind: string;
  /** `passed`, `failed`, or `tolerated`: it failed, and packaging went on. */
  readonly end: string;
  /** The folder with copies of the XML reports that it wrote. */
  readonly reports: string;
  readonly error: string;
}

export function moduleName({ modules }: Report, id: string): string {
  const artifactId = id.split(':')[1] ?? id;
  return modules.some((other) => other.artifactId === artifactId && other.id !== id) ? id : artifactId;
}

export function stepsOf(report: Report): Step[] {
  return report.all('step').map(([moduleId = '', plugin = '', goal = '', execution = '', ...rest]) => {
    const [phase = '', kind = '', end = '', reports = '', error = ''] = rest;
    const module = moduleName(report, moduleId);
    return { moduleId, module, plugin, goal, execution, phase, kind, end, reports, error };
  });
}

/** As one types it: `surefire:test`. */
export function goalOf({ plugin, goal }: Step): string {
  return `${plugin.replace(/^maven-|(-maven)?-plugin$/g, '')}:${goal}`;
}

/** What starts a failure's name. One class can run in several executions. */
export function placeOf({ module, execution }: Step): string {
  return /^default(-|$)/.test(execution) ? module : `${module} (${execution})`;
}
