/** `vars.dbuild-validator`: what dbuild has no key for, in the one place that it does not check. */
import type { Why } from '../result/result.js';
import type { MergeParents, ProjectMeta } from './model.js';
import { defined, type Setting } from './setting.js';

export const META_KEY = 'dbuild-validator';

const WHYS: readonly Why[] = [
  'pull-request',
  'trigger',
  'local',
  'pin',
  'depends-on',
  'branches',
  'ref',
  'base-branch',
  'default-branch',
  'last-good',
];

export interface Meta {
  readonly present: boolean;
  readonly retries: number;
  readonly projects: ReadonlyMap<string, ProjectMeta>;
}

function readCommit(setting: Setting): string {
  if (/^(?:[0-9a-f]{40}|[0-9a-f]{64})$/.test(setting.text())) return setting.text();
  throw setting.error('must be a whole commit', 'Write all its hexadecimal digits.');
}

function readMerge(setting: Setting): MergeParents {
  const { base = setting.missing('base'), head = setting.missing('head') } = setting.object(['base', 'head']);
  return { base: readCommit(base), head: readCommit(head) };
}

function readProjectMeta(setting: Setting): ProjectMeta {
  const keys = setting.object(['label', 'repo', 'ref', 'why', 'scala', 'merge', 'needs']);
  return defined({
    label: keys.label?.text(),
    repo: keys.repo?.text(),
    ref: keys.ref?.text(),
    why: keys.why?.oneOf(WHYS),
    scala: keys.scala?.text(),
    merge: keys.merge && readMerge(keys.merge),
    needs: keys.needs?.texts(),
  });
}

export function readMeta(vars: Setting | undefined): Meta {
  const keys = vars?.entries().get(META_KEY)?.object(['retries', 'projects']);
  const projects = [...(keys?.projects?.entries() ?? [])];
  return {
    present: keys !== undefined,
    retries: keys?.retries?.count() ?? 0,
    projects: new Map(projects.map(([name, setting]) => [name, readProjectMeta(setting)])),
  };
}
