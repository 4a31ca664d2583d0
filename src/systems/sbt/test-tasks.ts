import type { Dialect } from './dialect.js';
import type { TestTask } from './protocol.js';

/** Reads `test`, `it:test`, `IntegrationTest / test` or `testOnly a.*`. As in dbuild, the default is `Test`. */
export function parseTestTask(text: string, { allTests }: Dialect): TestTask {
  const [, configuration = 'test', task = '', rest = ''] =
    /^\s*(?:([\w-]+)\s*[:/]\s*)?(\S*)(.*?)\s*$/s.exec(text) ?? [];
  return { configuration, task: task === 'test' && rest === '' ? allTests : task, arguments: rest };
}
