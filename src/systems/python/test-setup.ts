/** The environment in which the tests run: the project itself, what its tests need, and this run's wheels. */
import { pathToFileURL } from 'node:url';
import { regularFileIn } from '../../support/files.js';
import type { ResolvedModule } from '../system.js';
import type { Backend } from './backend.js';
import { Environment } from './environment.js';
import { lockedVersions } from './locks.js';
import { extraOf } from './markers.js';
import { pathSourcesOf } from './member.js';
import { OwnPackages } from './own-packages.js';
import type { Replacements } from './replacements.js';
import { idOf, type Requirement, requirementOn } from './requirement.js';
import { settingOf } from './resolver-input.js';
import { Installation } from './rewire.js';
import { type Task, usesTox } from './runner.js';
import { testNeedsOf } from './test-needs.js';
import { runsPytest, testTasks } from './test-tasks.js';
import type { Tool } from './tool.js';
import { prepareTox, type ToxRun } from './tox.js';
import type { Workspace } from './workspace.js';

export interface TestSetup {
  readonly installation: Installation;
  /** As it was just after the install. */
  readonly resolved: readonly ResolvedModule[];
  readonly tasks: readonly Task[];
  /** On tests that are not run, and siblings that they will not see. */
  readonly notes: readonly string[];
}

/** Where the tests will run. It is made once, and filled again as more of the upstream becomes known. */
export type Stage = Pick<ToxRun, 'environment'> & Partial<ToxRun>;

export async function prepareStage(tool: Tool, workspace: Workspace): Promise<Stage> {
  const tox = (await usesTox(workspace)) ? await prepareTox(tool, workspace) : undefined;
  return tox ?? { environment: await Environment.create(tool, workspace, 'tests', 0) };
}

/** The address of a wheel or a source archive that the repository holds. */
async function archiveAt({ context }: Workspace, path: string): Promise<string | undefined> {
  const file = await regularFileIn(context.checkoutDir, path);
  return file && pathToFileURL(file).href;
}

async function archiveSources(workspace: Workspace): Promise<Requirement[]> {
  const found: Requirement[] = [];
  for (const [name, path] of workspace.all.flatMap(pathSourcesOf)) {
    const url = await archiveAt(workspace, path);
    if (url) found.push({ ...requirementOn(name), url });
  }
  return found;
}

function unseenSiblings(own: OwnPackages, siblings: Replacements, resolved: readonly ResolvedModule[]): string[] {
  const asked = [...own.declared.values()].flatMap(({ requires }) => requires);
  return [...siblings.keys()].flatMap((name) => {
    const [extra] = asked.flatMap((one) => (one.name === name && extraOf(one)) || []);
    if (!extra || resolved.some(({ id }) => id === idOf(name))) return [];
    return `The tests ran without ${name}, which only the extra "${extra}" asks for. Name that in extra.extras.`;
  });
}

/** `deferred` are the ids of siblings that do not exist yet. No tests follow then. */
export async function setUpTests(
  { environment, asked, task, notes = [] }: Stage,
  backend: Backend,
  siblings: Replacements,
  deferred: readonly string[],
): Promise<TestSetup> {
  const { tool, workspace } = environment;
  const own = new OwnPackages(workspace, backend, siblings, tool.python.markers);
  await own.add(workspace.selected);
  const needs = await testNeedsOf(workspace, (member) => own.declared.get(member)?.extras ?? [], asked);
  const [forTests, addresses] = [[...needs.requirements], [...needs.addresses]];
  for (const [member, extras] of needs.extras) forTests.push(...own.askedBy(member, extras));
  for (const { path, extras } of needs.paths) {
    const archive = await archiveAt(workspace, path);
    if (archive) addresses.push(archive);
    else forTests.push(...(await own.requirementsAt(path, extras)));
  }
  const runtime = await own.spelledOut(workspace.selected.flatMap((member) => own.requirementsFor(member)));
  const development = (await own.spelledOut(forTests)).filter(({ name }) => !deferred.includes(idOf(name)));

  const tasks = task ? [task] : await testTasks(workspace, [...runtime, ...development]);
  const lines = [...(workspace.extra.commands ?? []), ...(workspace.extra['test-tasks'] ?? [])];
  if (lines.some((line) => /(?<!\buv +)\bpip3?\b/.test(line))) development.push(requirementOn('pip'));
  const installation = new Installation(environment, {
    requirements: [...runtime, ...development, ...(!task && tasks.some(runsPytest) ? [requirementOn('pytest')] : [])],
    constraints: [...needs.constraints, ...settingOf(workspace, 'constraint-dependencies')],
    overrides: [...settingOf(workspace, 'override-dependencies'), ...(await archiveSources(workspace))],
    preferred: lockedVersions(workspace.lock, tool.python.markers),
    ...{ runtime, addresses, options: needs.options, replacements: own.replacements },
  });
  await installation.install();
  const resolved = await installation.resolved();
  return { installation, resolved, tasks, notes: [...notes, ...unseenSiblings(own, siblings, resolved)] };
}
