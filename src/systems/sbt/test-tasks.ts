import type { Dialect } from './dialect.js';
import type { Loaded } from './plan.js';
import type { Subproject, TestStep, TestTask } from './protocol.js';
import { namesIn } from './selection.js';

/** Reads `test`, `it:test`, `IntegrationTest / test` or `testOnly a.*`. */
export function parseTestTask(text: string, { allTests }: Dialect): TestTask {
  const [, configuration, task = '', rest = ''] = /^\s*(?:([\w-]+)\s*[:/]\s*)?(\S*)(.*?)\s*$/s.exec(text) ?? [];
  return { configuration, task: task === 'test' && rest === '' ? allTests : task, arguments: rest };
}

/** `complete`: the members are all that was selected. */
export function testStepsOf(loaded: Loaded, members: readonly Subproject[], complete: boolean): TestStep[] {
  const { config, dialect, fromRoot } = loaded;
  return (config.runTests ? config.testTasks : []).map((text) => {
    const task = parseTestTask(text, dialect);
    const aggregated = fromRoot && task.configuration === undefined && task.task === dialect.allTests;
    return {
      step: 'test',
      ...task,
      subprojects: namesIn(members.filter(({ tested }) => tested || !aggregated)),
      whole: fromRoot && complete && config.exclude.length === 0,
      aggregated,
      skipMissing: config.skipMissingTests,
    };
  });
}
