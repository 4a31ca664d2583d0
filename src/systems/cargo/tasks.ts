/** The commands that build and test a workspace. */
import { splitWords } from '../script.js';
import type { Workspace } from './workspace.js';

const CHOOSES_MEMBERS = /^(-p|--package|--workspace$|--all$|--manifest-path)/;
const TAKES_A_VALUE = /^(-p|--package|--exclude|--features|-F|--target)$/;
/** A target or a feature that only one member has would fail the command for the others. */
const NAMES_A_PART = /^(-F|--features|--(test|bin|example|bench)(=|$))/;
const COMPILES = /^(build|test|check|clippy|doc|bench)$/;

/**
 * The plain command comes first and alone, since members that are built together share their features. The others
 * are named by exclusion: `-p` would be ambiguous beside a member's own release.
 */
function memberGroups({ members, tested, defaults }: Workspace, together: boolean): string[][] {
  const hasPlain = defaults.length > 0 && defaults.every((member) => tested.includes(member));
  const isPlain = hasPlain && (!together || tested.length === defaults.length);
  const others = tested.filter((member) => !isPlain || !defaults.includes(member));
  const excluded = members.filter((member) => !others.includes(member)).map(({ name }) => `--exclude=${name}`);
  return [...(isPlain ? [[]] : []), ...(others.length > 0 ? [['--workspace', ...excluded]] : [])];
}

/** The words before `--`, which are Cargo's. */
const cargoWords = (words: readonly string[]): string[] =>
  words.slice(0, words.includes('--') ? words.indexOf('--') : undefined);

function commands(workspace: Workspace, [name = '', ...rest]: readonly string[]): string[][] {
  if (!COMPILES.test(name)) return [[name, ...rest]];
  const options = (workspace.cargo.extra.options ?? []).flatMap(splitWords);
  const own = cargoWords([...options, ...rest]);
  const isNarrow = own.some((word) => CHOOSES_MEMBERS.test(word));
  const groups = isNarrow
    ? [[]]
    : memberGroups(
        workspace,
        own.some((word) => NAMES_A_PART.test(word)),
      );
  const goOn = name === 'test' && !own.includes('--no-fail-fast') ? ['--no-fail-fast'] : [];
  return groups.map((members) => [name, ...members, ...goOn, ...options, ...rest]);
}

export const buildTasks = (workspace: Workspace): string[][] => commands(workspace, ['build']);

export function testTasks(workspace: Workspace): string[][] {
  const { extra } = workspace.cargo;
  const tasks = extra['run-tests'] === false ? [] : (extra['test-tasks'] ?? ['test']);
  return tasks.flatMap((task) => commands(workspace, splitWords(task.replace(/^\s*cargo\s+/, ''))));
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
  const scopes = [...buildTasks(workspace), ...testTasks(workspace)].map((task) => {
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
