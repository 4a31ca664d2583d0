/** Tests that a project has, and that its `test` script leaves out. */
import { scriptOf } from './manifest.js';
import { scriptsReached } from './script-parts.js';
import { hasScript, type Task } from './tasks.js';
import type { Workspace } from './workspace.js';

const SUITE = /^(tests?[:_-])?(unit|integration|e2e|functional|acceptance|browser)$/;
/** Commands that go through the workspaces, and runners that find their tests from the root. */
const REACHES_WORKSPACES =
  /workspace|(^| )(-ws?|-r|-F|--recursive|--filter)\b|\b(turbo|nx|lerna|wireit)\b|(\b(jest|vitest( run)?|ava)|--test)( -\S+)*\s*($|&&)|[ "']\*\*\//m;
const MOST_NAMED = 5;

function listed(names: readonly string[]): string {
  return names.slice(0, MOST_NAMED).join(', ') + (names.length > MOST_NAMED ? ' and others' : '');
}

export function unrunNotes({ root, selected }: Workspace, tasks: readonly Task[]): string[] {
  const suites = new Set<string>();
  const notes: string[] = [];
  for (const { member, script = '' } of tasks) {
    const { manifest } = member;
    const reached = scriptsReached(manifest, [script]);
    const text = [...reached].map((name) => scriptOf(manifest, name)).join('\n');
    for (const name of Object.keys(manifest.scripts ?? {})) {
      if (SUITE.test(name) && !reached.has(name) && !text.includes(name) && !text.includes(scriptOf(manifest, name)))
        suites.add(name);
    }
    if (member !== root || REACHES_WORKSPACES.test(text)) continue;
    const others = selected.filter(
      (one) => one !== root && hasScript(one, script) && !text.includes(one.path.replace(/\/.*/, '')),
    );
    if (others.length === 0) continue;
    notes.push(
      `The root's test script does not seem to run those of ${listed(others.map(({ label }) => label))}. Select them with extra.projects.`,
    );
  }
  if (suites.size > 0)
    notes.push(`The test script does not run ${listed([...suites])}. Add what counts to extra.test-tasks.`);
  return notes;
}
