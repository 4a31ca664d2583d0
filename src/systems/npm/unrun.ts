/** Tests that a project has, and that its `test` script leaves out. */
import { scriptOf } from './manifest.js';
import { partsOf, scriptsReached } from './script-parts.js';
import { hasScript, type Task } from './tasks.js';
import type { Workspace } from './workspace.js';

const SUITE = /^(tests?[:_-])?(unit|integration|e2e|functional|acceptance|browser)$/;
const STARTS_WORKSPACES = /workspace|(^| )(-ws?|-r|-F|--recursive|--filter)\b|\b(turbo|nx|lerna|wireit)\b/m;
/** Runners that find their tests from the root. */
const FINDS_ALL_TESTS = /(\b(jest|vitest( run)?|ava)|--test)( -\S+)*\s*($|&&)|[ "']\*\*\//m;
const MOST_NAMED = 5;

function listed(names: readonly string[]): string {
  return names.slice(0, MOST_NAMED).join(', ') + (names.length > MOST_NAMED ? ' and others' : '');
}

/** `exclude` turns off the root's script, which may have tests of its own. */
function rootNotes({ root, leftOut }: Workspace, tasks: readonly Task[]): string[] {
  const isPassedOver =
    hasScript(root, 'test') && !leftOut.includes(root) && !tasks.some(({ member }) => member === root);
  if (!isPassedOver || partsOf(scriptOf(root.manifest, 'test')).every((part) => STARTS_WORKSPACES.test(part)))
    return [];
  return [
    'With extra.exclude, the root\'s test script is not run. To have it, name "." and the workspaces in extra.projects.',
  ];
}

export function unrunNotes(workspace: Workspace, tasks: readonly Task[]): string[] {
  const { root, selected } = workspace;
  const suites = new Set<string>();
  const notes = rootNotes(workspace, tasks);
  for (const { member, script = '' } of tasks) {
    const { manifest } = member;
    const reached = scriptsReached(manifest, [script]);
    const text = [...reached].map((name) => scriptOf(manifest, name)).join('\n');
    for (const name of Object.keys(manifest.scripts ?? {})) {
      if (SUITE.test(name) && !reached.has(name) && !text.includes(name) && !text.includes(scriptOf(manifest, name)))
        suites.add(name);
    }
    if (member !== root || STARTS_WORKSPACES.test(text) || FINDS_ALL_TESTS.test(text)) continue;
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
