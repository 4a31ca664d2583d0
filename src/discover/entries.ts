/** The projects of the community file. */
import { Document, isSeq, visit } from 'yaml';
import { LIMITS } from '../community/keys.js';
import { dbuildName } from '../dbuild/names.js';
import { repoParams } from '../github/client.js';
import type { Build } from './builds.js';
import type { Discovery, Given } from './discover.js';
import { type Edge, isSure } from './edges.js';

/** A project of the file that is there already. */
export interface Listed extends Given {
  readonly name: string;
  readonly needs: readonly string[];
  /** Its settings may choose other code or modules than the default branch shows. */
  readonly customised: boolean;
}

export interface Existing {
  readonly projects: readonly Listed[];
  /** Also of those that are not on GitHub. */
  readonly names: readonly string[];
  /** Settings for all projects make every edge uncertain, or the engine cannot check one. */
  readonly customised: boolean;
}

export interface Entry {
  readonly repo: string;
  readonly name: string;
  readonly build?: Build;
  /** Only those that the file lacks. */
  readonly needs: readonly string[];
  readonly isNew: boolean;
}

/** Names must differ also as dbuild spells them. */
function namer(taken: readonly string[]): (repo: string, build?: Build) => string {
  const keyOf = (name: string): string => dbuildName(name).toLowerCase();
  const used = new Set(taken.map(keyOf));
  return (fullName, build) => {
    const { owner, repo } = repoParams(fullName);
    const part =
      build && (build.folder || (build.detected ? '' : build.system)).replace(/[^\w.]+/g, '-').replace(/-$/, '');
    const plain = [repo.replace(/^-+/, ''), part].filter(Boolean).join('-');
    for (let attempt = 0; ; attempt++) {
      const stem = (attempt === 0 ? plain : `${owner}-${plain}`).slice(0, LIMITS.nameLength - 5);
      const name = attempt < 2 ? stem : `${stem}-${attempt}`;
      if (name === '' || used.has(keyOf(name))) continue;
      used.add(keyOf(name));
      return name;
    }
  };
}

/** An edge stays out of `needs` if settings that were not weighed bear on it. */
export function doubtCustomised({ edges, given }: Discovery, existing: Existing): void {
  const customised = existing.projects.flatMap((one) => (one.customised && given.get(one)) || []);
  for (const edge of edges) {
    if (!existing.customised && !customised.includes(edge.from) && !customised.includes(edge.to)) continue;
    const doubt = 'the community file has settings that bear on it';
    edge.evidence = edge.evidence.map((one) => (isSure(one) ? { ...one, doubt } : one));
  }
}

/** `siblings` are those of the command line, which are listed even if nothing of them could be read. */
export function entriesOf(discovery: Discovery, siblings: readonly Given[], existing: Existing | undefined): Entry[] {
  const { members, edges, given } = discovery;
  const nameFor = namer(existing?.names ?? []);
  const listedAs = (build: Build): Listed | undefined => existing?.projects.find((one) => given.get(one) === build);
  const names = new Map(members.map((build) => [build, listedAs(build)?.name ?? nameFor(build.repo, build)]));
  const isStated = (edge: Edge): boolean => edge.evidence.some(isSure);
  const found = members.map((build): Entry => {
    const listed = listedAs(build);
    const needs = edges.flatMap((edge) => (edge.from === build && isStated(edge) && names.get(edge.to)) || []);
    return {
      ...{ repo: build.repo, name: names.get(build) ?? '', build, isNew: !listed },
      needs: needs.filter((name) => !listed?.needs.includes(name)).sort(),
    };
  });
  const known = [...members, ...(existing?.projects ?? [])].map(({ repo }) => repo.toLowerCase());
  const blind = siblings.filter((one) => !given.has(one) && !known.includes(one.repo.toLowerCase()));
  return [...found, ...blind.map(({ repo }) => ({ repo, name: nameFor(repo), needs: [], isNew: true }))];
}

function itemOf({ repo, name, build, needs }: Entry): unknown {
  const keys = {
    ...(name !== repoParams(repo).repo && { name }),
    ...(build && !build.detected && { system: build.system }),
    ...(build?.folder && { extra: { directory: build.folder.slice(0, -1) } }),
    ...(needs.length > 0 && { needs }),
  };
  return Object.keys(keys).length > 0 ? { repo, ...keys } : repo;
}

function yamlOf(value: unknown): string {
  const document = new Document(value);
  visit(document, {
    Pair(_key, pair) {
      if (isSeq(pair.value)) pair.value.flow = true;
    },
  });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}

/** The lines under `projects:`. */
export function projectsText(entries: readonly Entry[]): string {
  return yamlOf(entries.map(itemOf)).replace(/^(?=.)/gm, '  ');
}

export const needsText = (needs: readonly string[]): string => yamlOf({ needs }).trim();
