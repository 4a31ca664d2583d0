import { posix } from 'node:path';
import { reachable } from '../../support/reachable.js';
import {
  type Declared,
  type DeclaredModule,
  type DeclaredNeed,
  foldersMatching,
  listOf,
  type ManifestReader,
  type Manifests,
  parsed,
  visitAll,
} from '../declared.js';
import { THIRD_PARTY } from '../native.js';
import { idOf } from './failures.js';
import { dependenciesIn } from './manifest.js';
import { parseToml, type Table, tableOf } from './toml.js';

interface Request extends DeclaredNeed {
  /** The manifest that a path leads to. */
  readonly local?: string;
}

const ROOT = 'Cargo.toml';

/** The optional dependencies, by key, that the default features turn on. */
function onByDefault(manifest: Table): string[] {
  const features = tableOf(manifest.features);
  const on = reachable(['default'], (name) => listOf(features[name.replace(/\/.*/, '')]).map(String));
  return [...on].map((entry) => entry.replace(/^dep:|\/.*/g, ''));
}

function requestsOf(file: string, manifest: Table, workspace: Table): Request[] {
  const { workspace: _shared, target, ...general } = manifest;
  const on = onByDefault(manifest);
  const entries = [
    ...dependenciesIn(general).map((entry) => ({ ...entry, doubt: undefined })),
    ...dependenciesIn({ target }).map((entry) => ({ ...entry, doubt: 'it is only for some platforms' })),
  ];
  const shared = dependenciesIn({ workspace });
  return entries.map((entry) => {
    const inherited = entry.fields.workspace === true ? shared.find(({ key }) => key === entry.key) : undefined;
    const { name, fields } = inherited ?? entry;
    const isOff = entry.fields.optional === true && !on.includes(entry.key);
    const local =
      typeof fields.path === 'string' && posix.join(inherited ? '.' : posix.dirname(file), fields.path, ROOT);
    return {
      ...{ id: idOf(name), file, dev: entry.dev, local: local || undefined },
      version: typeof fields.version === 'string' ? fields.version : undefined,
      doubt: local ? 'it is taken from a path' : isOff ? 'no default feature turns it on' : entry.doubt,
    };
  });
}

async function read(files: Manifests): Promise<Declared> {
  const load = (file: string): Promise<Table | undefined> => parsed(files, file, (text) => parseToml(text, file));
  const root = (await load(ROOT)) ?? {};
  const workspace = tableOf(root.workspace);
  const excluded = listOf(workspace.exclude).map((folder) => posix.join(String(folder), '/'));
  const matching = (patterns: unknown): string[] =>
    foldersMatching(files, ROOT, listOf(patterns)).map((folder) => `${folder}/${ROOT}`);
  const isMember = (file: string): boolean =>
    !THIRD_PARTY.test(posix.dirname(file)) &&
    (listOf(workspace.members).includes(posix.dirname(file)) || !excluded.some((folder) => file.startsWith(folder)));

  const crates = new Map<string, { manifest: Table; requests: Request[] }>();
  await visitAll([ROOT, ...matching(workspace.members).filter(isMember)], async (file) => {
    const manifest = file === ROOT ? root : await load(file);
    if (!manifest?.package) return [];
    const requests = requestsOf(file, manifest, workspace);
    crates.set(file, { manifest, requests });
    // In a workspace, what a member takes from a path is a member too.
    return root.workspace ? requests.flatMap(({ local }) => local ?? []).filter(isMember) : [];
  });

  const field = (manifest: Table, key: string): unknown => {
    const value = tableOf(manifest.package)[key];
    return tableOf(value).workspace === true ? tableOf(workspace.package)[key] : value;
  };
  const isPublic = (manifest: Table): boolean => {
    const publish = field(manifest, 'publish');
    return Array.isArray(publish) ? publish.length > 0 : publish !== false;
  };
  const chosen = listOf(workspace['default-members']);
  const defaults = [...matching(chosen), ...(chosen.includes('.') ? [ROOT] : [])];
  const isTested = (file: string, manifest: Table): boolean =>
    chosen.length > 0 ? defaults.includes(file) : file === ROOT || !root.package || isPublic(manifest);

  const all = [...crates].sort(([a], [b]) => a.localeCompare(b));
  const idOfCrate = (manifest: Table): string => idOf(String(field(manifest, 'name')));
  const own = new Set(all.map(([, { manifest }]) => idOfCrate(manifest)));
  const modules = all.flatMap(([file, { manifest }]): DeclaredModule[] => {
    if (!manifest.lib && !files.paths.includes(posix.join(file, '../src/lib.rs'))) return [];
    return [{ id: idOfCrate(manifest), file, withheld: isPublic(manifest) ? undefined : 'it has publish = false' }];
  });
  const needs = all.flatMap(([file, { manifest, requests }]) => {
    const isPacked = modules.some((module) => module.file === file && !module.withheld);
    const untested = isTested(file, manifest) ? undefined : 'that crate is not among those that are tested';
    return requests
      .filter(({ id }) => !own.has(id))
      .map(({ local: _local, ...need }) => ({ ...need, dev: need.dev || !isPacked, doubt: need.doubt ?? untested }));
  });
  const addresses = all.map(([, { manifest }]) => field(manifest, 'repository'));
  return { modules, needs, origins: addresses.filter((address) => typeof address === 'string') };
}

export const cargoManifests: ManifestReader = { read };
