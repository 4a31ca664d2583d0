import type { Cause, Phase, ProjectView, RunView, Why } from '../result/result.js';
import { counted, listed } from '../support/words.js';

/** The words that every report shares. All of it is plain text. */

export const WHY: Readonly<Record<Why, string>> = {
  'pull-request': 'this pull request',
  trigger: 'the commit under test',
  local: 'a working copy',
  pin: 'pinned by hand',
  'depends-on': 'a Depends-On line',
  branches: 'its branches entry',
  ref: 'its ref in the community file',
  'base-branch': 'named like the base branch',
  'default-branch': 'its default branch',
  'last-good': 'its last good commit',
};

const FAILED_IN: Readonly<Record<Phase, string>> = {
  checkout: 'cannot be checked out',
  extract: 'its build does not load',
  compile: 'does not compile',
  rewire: 'not built on this run’s artifacts',
  test: 'tests fail',
};

const RUNNING_IN: Readonly<Record<Phase, string>> = {
  checkout: 'checking out',
  extract: 'loading its build',
  compile: 'compiling',
  rewire: 'rewiring',
  test: 'testing',
};

const CAUSES: Readonly<Record<Cause, string>> = {
  'out-of-memory': 'out of memory',
  'disk-full': 'the disk is full',
  download: 'a download failed',
  'time-out': 'timed out',
  tool: 'a tool is missing or broke',
  'merge-conflict': 'merge conflict',
};

const ICONS: Readonly<Record<ProjectView['status'] | RunView['result'], string>> = {
  passed: '✅',
  success: '✅',
  failed: '❌',
  blocked: '⛔',
  'timed-out': '⏱️',
  error: '⚠️',
  inconclusive: '⚠️',
  cancelled: '🚫',
  listed: '',
  queued: '🕒',
  running: '⏳',
};

export function duration(seconds: number): string {
  const whole = Math.max(1, Math.round(seconds));
  if (whole < 120) return `${whole} s`;
  const minutes = Math.round(whole / 60);
  return minutes < 120 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function rowName({ name, scala }: Pick<ProjectView, 'name' | 'scala'>): string {
  return scala ? `${name} (${scala})` : name;
}

/** Whether the row went wrong by itself, unlike one that is blocked. */
export function isFailure({ status }: ProjectView): boolean {
  return status === 'failed' || status === 'timed-out' || status === 'error';
}

export function isPending({ status }: ProjectView): boolean {
  return status === 'queued' || status === 'running';
}

export function rowIcon(row: ProjectView): string {
  return row.status === 'failed' && row.blame === 'already-broken' ? '⚠️' : ICONS[row.status];
}

function statusWords({ status, phase, cause, cached, tests, tested, seconds, blockedBy }: ProjectView): string {
  switch (status) {
    case 'passed':
      if (cached) return 'cached';
      return `${tests ? counted(tests.passed, 'test') : tested ? 'tests ran' : 'built'}, ${duration(seconds)}`;
    case 'failed':
      if (phase === 'test' && tests?.failed) return `${counted(tests.failed, 'test')} failed`;
      if (phase === 'test' && tests?.skipped && !tests.passed) return `${counted(tests.skipped, 'test')} skipped`;
      return phase ? FAILED_IN[phase] : 'failed';
    case 'blocked':
      return blockedBy.length > 0 ? `blocked by ${listed(blockedBy, 3)}` : 'blocked';
    case 'timed-out':
      return phase ? `timed out while ${RUNNING_IN[phase]}` : 'not finished at the run’s time limit';
    case 'error':
      if (phase === 'rewire' && cause === 'tool') return 'error: not shown to be built on this run’s artifacts';
      return cause ? `error: ${CAUSES[cause]}` : 'error';
    case 'running':
      return phase ? RUNNING_IN[phase] : 'running';
    case 'listed':
      return '';
    default:
      return status;
  }
}

/** As in "regression: does not compile". */
export function rowWords(row: ProjectView): string {
  const blame = row.confirming ? 'likely regression, being confirmed' : row.blame?.replace('-', ' ');
  const where = row.why === 'last-good' && row.status !== 'listed' ? ' (at its last good commit)' : '';
  const byExperiment = row.status === 'passed' && row.rewired.some(({ proof }) => proof === 'experiment');
  return (blame ? `${blame}: ` : '') + statusWords(row) + where + (byExperiment ? '; proof by experiment' : '');
}

/** What a finished run has shown, as in "2 dependents ran 31 tests on the change; 1 could not be checked". */
export function shownBy({ coverage, projects, only, result }: RunView): string {
  if (!['success', 'failed', 'inconclusive'].includes(result)) return '';
  if (!coverage) {
    const tested = projects.filter((row) => row.tested || row.tests);
    const count = tested.reduce((sum, { tests }) => sum + (tests ? tests.passed + tests.failed : 0), 0);
    const uncounted = tested.filter(({ tests }) => !tests).length;
    return tested.length > 0 ? ranTests(counted(tested.length, 'project'), tested.length, count, uncounted, '') : '';
  }
  const { dependents, tests, uncounted, unchecked } = coverage;
  if (dependents > 0) {
    const ran = ranTests(counted(dependents, 'dependent'), dependents, tests, uncounted, ' on the change');
    return unchecked > 0 ? `${ran}; ${unchecked} could not be checked` : ran;
  }
  if (unchecked > 0) return `no dependent was checked on the change; ${unchecked} could not be`;
  const changeFailed = projects.some(({ phase }) => phase === 'extract' || phase === 'checkout');
  return only.length > 0 || changeFailed ? 'no dependent was built on the change' : 'nothing depends on the change';
}

function ranTests(who: string, all: number, tests: number, uncounted: number, where: string): string {
  if (uncounted === all) return `${who} ran tests${where}, without counts`;
  return `${who} ran ${counted(tests, 'test')}${where}${uncounted > 0 ? `, and ${uncounted} of them gave no counts` : ''}`;
}

/** A success of a few projects says nothing of the rest, so it never looks like the real thing. */
export function verdictOf({ result, only, proof }: RunView): { icon: string; word: string; caveat: string } {
  const caveats = [
    ...(only.length > 0 ? [`partial run: only ${listed(only)}`] : []),
    ...(!proof && result === 'success' ? ['without proof of rewiring'] : []),
  ];
  return {
    icon: result === 'success' && only.length > 0 ? '☑️' : ICONS[result],
    word: result.toUpperCase(),
    caveat: caveats.length > 0 ? ` (${caveats.join('; ')})` : '',
  };
}

/** As in "1 failed, 2 blocked, 7 passed". */
export function tally(rows: readonly ProjectView[]): string {
  const order = ['failed', 'timed-out', 'error', 'blocked', 'cancelled', 'running', 'queued', 'passed', 'listed'];
  return order
    .map((status) => ({ status, count: rows.filter((row) => row.status === status).length }))
    .filter(({ count }) => count > 0)
    .map(({ status, count }) => `${count} ${status.replace('-', ' ')}`)
    .join(', ');
}

/** One line for a check's title or a commit status. */
export function headline(run: RunView): string {
  const { word, caveat } = verdictOf(run);
  const detail = run.problem?.message.split('\n')[0] ?? [tally(run.projects), shownBy(run)].filter(Boolean).join('; ');
  return `${word[0]}${word.slice(1).toLowerCase()}${caveat}${detail ? `: ${detail}` : ''}`;
}

/** The run's notes, then each project's, with those that several projects share said once. */
export function allNotes(run: RunView): string[] {
  const namesByNote = new Map<string, Set<string>>();
  for (const row of run.projects) {
    for (const note of row.notes) {
      const everyVersion =
        !row.scala || run.projects.every(({ name, notes }) => name !== row.name || notes.includes(note));
      namesByNote.set(note, (namesByNote.get(note) ?? new Set<string>()).add(everyVersion ? row.name : rowName(row)));
    }
  }
  return [...run.notes, ...[...namesByNote].map(([note, names]) => `${listed([...names], 5)}: ${note}`)];
}
