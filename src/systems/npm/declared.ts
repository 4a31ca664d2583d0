import { posix } from 'node:path';
import semver from 'semver';
import { parse as parseYaml } from 'yaml';
import {
  type Declared,
  type DeclaredModule,
  type DeclaredNeed,
  foldersMatching,
  listOf,
  type ManifestReader,
  type Manifests,
  parsed,
} from '../declared.js';
import { dependenciesOf, isOptionalPeer, type Manifest, originsOf, parseManifest, targetOf } from './manifest.js';

interface Member {
  readonly file: string;
  readonly manifest: Manifest;
}

type Catalog = Readonly<Record<string, unknown>>;

interface PnpmWorkspace {
  readonly packages?: unknown;
  readonly catalog?: Catalog;
  readonly catalogs?: Readonly<Record<string, Catalog>>;
}

const LOCAL = /^(workspace|link|file|portal):|^\.{0,2}\//;

async function memberAt(files: Manifests, folder: string): Promise<Member[]> {
  const file = posix.join(folder, 'package.json');
  const manifest = await parsed(files, file, (text) => parseManifest(text, 'package.json'));
  return manifest ? [{ file, manifest }] : [];
}

function moduleOf({ file, manifest }: Member, alone: boolean): DeclaredModule[] {
  const { name: id, version, publishConfig } = manifest;
  if (!id) return [];
  if (!version) return [{ id, file, withheld: 'it has no version' }];
  if (!manifest.private) return [{ id, file }];
  if (!alone && !Object(publishConfig).directory) return [{ id, file, withheld: 'it is private' }];
  return [{ id, file, doubt: `${id} is private, so it is handed on only from a folder that its build writes` }];
}

function fromCatalog(workspace: PnpmWorkspace | undefined, key: string, spec: string): string {
  const name = /^catalog:(.*)$/.exec(spec)?.[1];
  if (name === undefined) return spec;
  const entry = (workspace?.catalogs?.[name || 'default'] ?? workspace?.catalog)?.[key];
  return typeof entry === 'string' ? entry : spec;
}

async function read(files: Manifests): Promise<Declared> {
  const [top, pnpm] = await Promise.all([
    memberAt(files, '.'),
    parsed(files, 'pnpm-workspace.yaml', (text): PnpmWorkspace => Object(parseYaml(text, { logLevel: 'error' }))),
  ]);
  const { workspaces, packageManager = '' } = top[0]?.manifest ?? {};
  const usesPnpm = packageManager
    ? packageManager.startsWith('pnpm@')
    : pnpm !== undefined || files.paths.includes('pnpm-lock.yaml');
  const patterns = listOf(usesPnpm ? pnpm?.packages : (Object(workspaces).packages ?? workspaces));
  const folders = foldersMatching(files, 'package.json', patterns);
  const members = [...top, ...(await Promise.all(folders.map((folder) => memberAt(files, folder)))).flat()];
  const noneIsPublic = members.every(({ manifest }) => manifest.private);
  const byName = new Map(members.map(({ manifest }) => [manifest.name, manifest]));

  const needs = members.flatMap(({ file, manifest }) =>
    dependenciesOf(manifest).flatMap(({ key, spec: written, field }): DeclaredNeed[] => {
      const version = fromCatalog(pnpm, key, written);
      const id = targetOf(key, version);
      const namesake = byName.get(id);
      // A private example is often named after the library that it tries out.
      const isLinked = LOCAL.test(version) || (!usesPnpm && semver.satisfies(namesake?.version ?? '', version));
      if (namesake && (!namesake.private || isLinked || version === '*')) return [];
      const isOptional = field === 'peerDependencies' ? isOptionalPeer(manifest, key) : field.startsWith('optional');
      const doubt = LOCAL.test(version) ? 'it is taken from a path' : isOptional ? 'it is optional' : undefined;
      const dev = field === 'devDependencies' || (Boolean(manifest.private) && !noneIsPublic);
      return [{ id, file, version, dev, doubt }];
    }),
  );
  return {
    modules: members.flatMap((member) => moduleOf(member, member === top[0] && noneIsPublic)),
    needs,
    origins: members.flatMap(({ manifest }) => originsOf(manifest.repository)),
  };
}

export const npmManifests: ManifestReader = { read };
