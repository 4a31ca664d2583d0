/** What a build holds and its test tasks left alone, so that a pass does not seem to cover it. */
import { namesOf } from './failures.js';
import type { Answer, Subproject, TestEvent } from './protocol.js';

interface Scope {
  readonly members: readonly Subproject[];
  readonly spare: readonly Subproject[];
  readonly tasks: readonly string[];
}

export function unrunNotes(
  { members, spare, tasks }: Scope,
  events: readonly TestEvent[],
  resolved: Answer['resolved'],
): string[] {
  const reached = new Set([...resolved, ...events].map(({ subproject }) => subproject));
  const ran = new Set(events.map(({ subproject, configuration }) => `${subproject}/${configuration}`));
  const unbuilt = spare.filter(({ name }) => !reached.has(name));
  const idle = [...members, ...spare.filter((one) => !unbuilt.includes(one))]
    .flatMap(({ name, testConfigurations }) => testConfigurations.map((configuration) => `${name}/${configuration}`))
    .filter((scope) => !ran.has(scope));
  const missed = unbuilt.filter(({ empty, testConfigurations }) => !empty || testConfigurations.length > 0);
  const notes: string[] = [];
  if (missed.length > 0) {
    const names = namesOf(missed.map(({ name }) => name));
    notes.push(`Not tested, since sbt test at the root does not reach them: ${names}. extra.projects can name them.`);
  }
  if (idle.length > 0)
    notes.push(`These tests exist and were not run: ${namesOf(idle)}. extra.test-tasks can add them.`);
  const scripted = tasks.some((task) => /\bscripted\b/.test(task)) ? [] : members.filter((one) => one.scripted);
  if (scripted.length > 0)
    notes.push(`The task scripted was not asked for, and has tests in ${namesOf(scripted.map(({ name }) => name))}.`);
  return notes;
}
