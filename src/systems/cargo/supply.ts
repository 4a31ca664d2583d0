/**
 * This run's crates as a registry in a folder. Unlike a path, that is compiled as a download is, with its lints
 * capped, and Cargo copies nothing of it into the shared downloads.
 */
import { join } from 'node:path';
import { removeTree } from '../../support/files.js';
import { digestOf, hashFile } from '../../support/hash.js';
import { fileNameOf, writeTree } from '../native.js';
import type { UpstreamModule } from '../system.js';
import { type PackedFiles, readTarball } from '../tarball.js';
import { dependenciesIn, withSource } from './manifest.js';
import { parseToml, type Table, tableOf, tomlOf } from './toml.js';
import { type Cargo, writeHome } from './toolchain.js';
import { lineOf, lowestOf, meets, type Versions } from './versions.js';

export const REGISTRY = 'dbuild';
/** Named like Cargo's own folder, which tests of compiler messages (trybuild) know how to leave out. */
const SOURCES = 'registry/src/index.crates.io-0000000000000000';

export interface Crate extends Versions {
  readonly name: string;
  readonly archive: string;
  readonly digest: string;
  readonly needs: readonly { readonly name: string; readonly asked: string }[];
  readonly files: PackedFiles;
}

/** Where a crate takes the place of its releases. */
export interface StandIn {
  readonly crate: Crate;
  /** The highest first. */
  readonly versions: readonly string[];
  /** As `[patch]` names them. */
  readonly sources: readonly string[];
}

export interface Copy {
  readonly crate: Crate;
  readonly dir: string;
  readonly files: PackedFiles;
}

export function manifestOf({ name, files }: Pick<Crate, 'name' | 'files'>): Table {
  return parseToml(files.get('Cargo.toml')?.content.toString() ?? '', `The Cargo.toml packed for ${name}`);
}

export const fileWith = (text: string): { content: Buffer; executable: boolean } => ({
  content: Buffer.from(text),
  executable: false,
});

export async function readCrate(
  upstreamDir: string,
  { id, version, files: [path = ''] }: UpstreamModule,
): Promise<Crate> {
  const [name, archive] = [id.slice('crates/'.length), join(upstreamDir, path)];
  const files = await readTarball(archive);
  const manifest = manifestOf({ name, files });
  const declared = String(tableOf(manifest.package).version);
  const needs = dependenciesIn(manifest)
    .filter(({ dev }) => !dev)
    .map((one) => ({ name: one.name, asked: String(one.fields.version ?? '*') }));
  return { name, version, declared, needs, archive, files, digest: await hashFile(archive) };
}

/** The requirements of this run's crates that this version of a crate fails, although it is of their line. */
export function unmetBy(standIns: readonly StandIn[], name: string, version: string): { by: string; asked: string }[] {
  if (standIns.some(({ crate }) => crate.name === name)) return [];
  return standIns
    .flatMap(({ crate }) =>
      crate.needs.filter((need) => need.name === name).map(({ asked }) => ({ by: crate.name, asked })),
    )
    .filter(({ asked }) => lineOf(lowestOf(asked)) === lineOf(version) && !meets(version, asked));
}

/** The key under `[patch]` for a source of `cargo metadata`. */
export function patchKeyOf(source: string): string {
  if (/^registry\+https:\/\/github\.com\/rust-lang\/crates\.io-index$/.test(source)) return 'crates-io';
  return source.replace(/^(registry|git)\+/, '').replace(/[?#].*/, '');
}

/** This run's crates get each other, as when they were built. One that asks for two major versions keeps the older. */
function filesOf(crate: Crate, version: string, standIns: readonly StandIn[], index: string): PackedFiles {
  const manifest = manifestOf(crate);
  tableOf(manifest.package).version = version;
  const entries = dependenciesIn(manifest).filter(({ name, dev }) => !dev && name !== crate.name);
  for (const { name, fields, set } of entries) {
    const [newest] = standIns.find((other) => other.crate.name === name)?.versions ?? [];
    const lines = entries.filter((other) => other.name === name).map((other) => lowestOf(String(other.fields.version)));
    const line = lineOf(lowestOf(String(fields.version)));
    const isOlder = lines.some((other) => lineOf(other).localeCompare(line, 'en', { numeric: true }) > 0);
    if (newest && !isOlder) set(withSource(fields, { version: `=${newest}`, 'registry-index': index }));
  }
  const own = { 'Cargo.toml': tomlOf(manifest), '.cargo-checksum.json': '{"files":{},"package":null}' };
  return new Map([...crate.files, ...Object.entries(own).map(([path, text]) => [path, fileWith(text)] as const)]);
}

export async function supply(cargo: Cargo, standIns: readonly StandIn[]): Promise<Copy[]> {
  const directory = join(cargo.context.scratchDir, SOURCES);
  // Cargo takes a registry's crate never to change, so other content gets another address. Nothing is read from it.
  const index = `sparse+file:///${REGISTRY}/${digestOf(standIns.map(({ crate }) => crate.digest)).slice(0, 12)}/`;
  const copies: Copy[] = [];
  const patch: Record<string, Table> = {};
  await removeTree(join(cargo.context.scratchDir, 'registry'));
  for (const { crate, versions, sources } of standIns) {
    for (const [at, version] of versions.entries()) {
      const copy = {
        crate,
        dir: join(directory, fileNameOf(crate.name, version)),
        files: filesOf(crate, version, standIns, index),
      };
      await writeTree(copy.dir, copy.files);
      copies.push(copy);
      const entry = { package: crate.name, version: `=${version}`, registry: REGISTRY };
      for (const source of sources)
        patch[source] = { ...patch[source], [at ? `${crate.name}-${at}` : crate.name]: entry };
    }
  }
  const { source, registries } = cargo.mirrors;
  const settings = {
    registries: { ...registries, [REGISTRY]: { index } },
    source: { ...source, [REGISTRY]: { registry: index, 'replace-with': 'this-run' }, 'this-run': { directory } },
    patch,
  };
  await writeHome(cargo, copies.length > 0 ? settings : {});
  return copies;
}
