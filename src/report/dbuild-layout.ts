/** The parts of dbuild's output that scripts parse, in its exact layout. Each function gives whole lines. */
import type { ProjectView, RunView } from '../result/result.js';

const NAME_WIDTH = 28;

function info(lines: readonly string[]): string {
  return lines.map((line) => `[info] ${line}\n`).join('');
}

function builtProjects(run: RunView): ProjectView[] {
  const key = (project: ProjectView): string => project.id.toLowerCase();
  return run.projects.filter(({ status }) => status !== 'listed').sort((a, b) => (key(a) < key(b) ? -1 : 1));
}

/** Rows name each other by `name`, which the rows of several Scala versions share. dbuild knows only `id`. */
function rowsNamed(names: readonly string[], from: ProjectView, all: readonly ProjectView[]): ProjectView[] {
  return names.flatMap((name) => {
    const rows = all.filter((row) => row.name === name);
    return rows.find((row) => row.scala === from.scala) ?? rows.slice(0, 1);
  });
}

/** Each project after what it depends on, with all of that, direct or not. */
function dependencies(projects: readonly ProjectView[]): Map<ProjectView, Set<string>> {
  const found = new Map<ProjectView, Set<string>>();
  const seen = new Set<ProjectView>();
  const visit = (project: ProjectView): void => {
    if (seen.has(project)) return;
    seen.add(project);
    const direct = rowsNamed(project.dependsOn, project, projects);
    direct.forEach(visit);
    found.set(project, new Set(direct.flatMap((row) => [row.id, ...(found.get(row) ?? [])])));
  };
  projects.forEach(visit);
  return found;
}

function dependencyInformation(run: RunView): string {
  const lines = [...dependencies(builtProjects(run))].flatMap(([project, names]) => [
    `Project ${project.id}`,
    `  depends on: ${[...names].sort().join(', ')}`,
  ]);
  return info(['---== Dependency Information ===---', ...lines, '---== End Dependency Information ===---']);
}

function repeatableBuildInfo(run: RunView): string {
  return info(['---==  Repeatable Build Info ==---', ` uuid = ${run.uuid}`, '---==  End Repeatable Build Info ==---']);
}

const oneLine = (text: string): string => text.replace(/[\s\p{Cc}]+/gu, ' ').trim();
const isBroken = ({ status }: ProjectView): boolean => ['failed', 'timed-out', 'error'].includes(status);

function projectStatus(project: ProjectView, all: readonly ProjectView[]): string {
  if (project.status === 'passed') {
    return project.cached ? 'SUCCESS (unchanged, not rebuilt)' : 'SUCCESS (project rebuilt ok)';
  }
  if (project.status === 'blocked') {
    const causes = rowsNamed(project.blockedBy, project, all).map((row) => row.id);
    return `DID NOT RUN (stuck on broken dependencies: ${causes.join(', ')})`;
  }
  const cause = oneLine(project.summary ?? project.status);
  if (!isBroken(project)) return `UNEXPECTED (${cause})`;
  const stage = project.phase === 'checkout' || project.phase === 'extract' ? 'EXTRACTION ' : '';
  return `${stage}FAILED (${project.status === 'timed-out' ? 'Timeout: ' : ''}${cause})`;
}

function runStatus(run: RunView, projects: readonly ProjectView[]): string {
  const success = 'SUCCESS (project rebuilt ok)';
  if (run.result === 'success') return success;
  const broken = projects.filter(isBroken).map((project) => project.id);
  const built =
    broken.length > 0
      ? `FAILED (failed: ${broken.join(', ')})`
      : `UNEXPECTED (Cause: ${oneLine(run.problem?.message ?? run.result)})`;
  if (!run.deployments.some(({ status }) => status === 'failed')) return built;
  return `${projects.every(({ status }) => status === 'passed') ? success : built} + TASK FAILED (Tasks failed: Deploy)`;
}

export function executionReport(run: RunView): string {
  const projects = builtProjects(run);
  return info([
    '---==  Execution Report ==---',
    'Report from the dbuild run for dbuild: ',
    ...projects.map((project) => `Project ${project.id.padEnd(NAME_WIDTH, '-')}: ${projectStatus(project, projects)}`),
    `>>> The dbuild result is----------------: ${runStatus(run, projects)}`,
    '---==  End Execution Report ==---',
  ]);
}

/** All three, in dbuild's order. */
export function dbuildLayout(run: RunView): string {
  return dependencyInformation(run) + repeatableBuildInfo(run) + executionReport(run);
}
