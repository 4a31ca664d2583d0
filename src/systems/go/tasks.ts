/** The commands that build and test a module. */
import type { NativeExtra, Step } from '../native.js';
import { splitWords } from '../script.js';
import type { Module } from './modules.js';

/** They choose which files are compiled, and so which packages are imported. */
const SELECTING = /^--?(tags=.*|race|msan|asan)$/;

export const stepIn = ({ dir, env }: Module, args: readonly string[]): Step => ({ args, cwd: dir, env });

const optionsOf = ({ options = [] }: NativeExtra): string[] => options.flatMap(splitWords);

/** Compiles every package. `go build` would also link, and so fail on a plugin that `go test` accepts. */
export function buildArguments(extra: NativeExtra): string[] {
  return ['list', '-export', ...optionsOf(extra), './...'];
}

export function testTasks(extra: NativeExtra): string[][] {
  const tasks = extra['run-tests'] === false ? [] : (extra['test-tasks'] ?? ['test ./...']);
  return tasks.map((task) => {
    const [command = '', ...rest] = splitWords(task.replace(/^\s*go\s+/, ''));
    // Go's cache of test results does not know all that a test reads.
    const own = command === 'test' ? ['-count=1'] : [];
    return [command, ...own, ...(/^(test|vet|build|run)$/.test(command) ? optionsOf(extra) : []), ...rest];
  });
}

/** Each set of flags under which some step loads the packages. */
export function loadingFlags(extra: NativeExtra): string[][] {
  const sets = [buildArguments(extra), ...testTasks(extra)].map((words) =>
    words
      .map((word, at) => (/^--?(tags|mod)$/.test(word) ? `${word}=${words[at + 1]}` : word))
      .filter((word) => SELECTING.test(word) || /^--?mod=/.test(word)),
  );
  return [...new Map(sets.map((flags) => [flags.join(' '), flags])).values()];
}
