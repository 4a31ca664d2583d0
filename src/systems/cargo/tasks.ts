/** The commands that build and test a workspace. */
import { splitWords } from '../script.js';
import type { Workspace } from './workspace.js';

const CHOOSES_MEMBERS = /^(-p|--package|--workspace$|--all$|--manifest-path)/;
const TAKES_A_VALUE = /^(-p|--package|--exclude|--features|-F|--target)$/;
const COMPILES = /^(build|test|check|clippy|doc|bench)$/;

/** No flags where the plain command takes the same members. `-p` would be ambiguous beside a member's own release. */
function membersFlags({ members, tested, defaults }: Workspace): string[] {
  if (tested.length === defaults.length && tested.every((member) => defaults.includes(member))) return [];
  return [
    '--workspace',
    ...members.filter((member) => !tested.includes(member)).map(({ name }) => `--exclude=${name}`),
  ];
}

/** The words before `--`, which are Cargo's. */
const cargoWords = (words: readonly string[]): string[] =>
  words.slice(0, words.includes('--') ? words.indexOf('--') : undefined);

function command(workspace: Workspace, [name = '', ...rest]: readonly string[]): string[] {
  if (!COMPILES.test(name)) return [name, ...rest];
  const options = (workspace.cargo.extra.options ?? []).flatMap(splitWords);
  const own = cargoWords([...options, ...rest]);
  const members = own.some((word) => CHOOSES_MEMBERS.test(word)) ? [] : membersFlags(workspace);
  const goOn = name === 'test' && !own.includes('--no-fail-fast') ? ['--no-fail-fast'] : [];
  return [name, ...members, ...goOn, ...options, ...rest];
}

export const buildArguments = (workspace: Workspace): string[] => command(workspace, ['build']);

export function testTasks(workspace: Workspace): string[][] {
  const { extra } = workspace.cargo;
  const tasks = extra['run-tests'] === false ? [] : (extra['test-tasks'] ?? ['test']);
  return tasks.map((task) => command(workspace, splitWords(task.replace(/^\s*cargo\s+/, ''))));
}

/** The ids of the members that some step compiles for their own sake. A task that chooses by itself may take any. */
export function rootsOf({ cargo: { extra }, own, tested }: Workspace): string[] {
  const lines = [...(extra.options ?? []), ...(extra['test-tasks'] ?? [])];
  const chooses = lines.some((line) => cargoWords(splitWords(line)).some((word) => CHOOSES_MEMBERS.test(word)));
  return (chooses ? own : tested).map(({ id }) => id);
}

/** The flags by which a step chooses what it compiles. */
export interface Scope {
  readonly members: readonly string[];
  readonly features: readonly string[];
  readonly targets: readonly string[];
}

export function scopesOf(workspace: Workspace): Scope[] {
  const scopes = [buildArguments(workspace), ...testTasks(workspace)].map((task) => {
    const words = cargoWords(task)
      .map((word, at) => (TAKES_A_VALUE.test(word) ? `${word}=${task[at + 1]}` : word))
      .map((word) => (word === '--all' ? '--workspace' : word));
    return {
      members: words.filter((word) => /^(-p|--package=|--exclude=|--workspace$)/.test(word)),
      features: words.filter((word) => /^(--features=|-F|--all-features$|--no-default-features$)/.test(word)),
      targets: words.flatMap((word) => /^--target=(.*)/.exec(word)?.[1] ?? []),
    };
  });
  return [...new Map(scopes.map((scope) => [JSON.stringify(scope), scope])).values()];
}
