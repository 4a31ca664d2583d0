/** Small crates, a sparse registry on loopback, and Cargo's plain commands. */
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { parse, stringify } from 'smol-toml';
import { create } from 'tar';
import { dependenciesIn } from '../../src/systems/cargo/manifest.js';
import { indexPathOf } from '../../src/systems/cargo/registry.js';
import { readTarball } from '../../src/systems/tarball.js';
import { cleanEnv } from './cli.js';
import { listen } from './http-server.js';
import { under } from './npm-family.js';
import { type Files, scratch } from './scratch.js';

export interface CrateOptions {
  version?: string;
  /** Dependencies. The crate's `greet` calls that of the first. */
  needs?: Record<string, string | object>;
  exported?: string;
  /** In place of that function. */
  code?: string;
  /** The body of each unit test. */
  tests?: Record<string, string>;
  package?: object;
  manifest?: object;
}

export function crate(name: string, options: CrateOptions = {}): Files {
  const { version = '1.0.0', needs = {}, exported = 'greet', tests = {} } = options;
  const [first] = Object.keys(needs);
  const code = options.code ?? `pub fn ${exported}() -> &'static str { ${first ? `${first}::greet()` : '"hello"'} }`;
  const units = Object.entries(tests).map(([test, body]) => `#[test] fn ${test}() { ${body} }\n`);
  return {
    'Cargo.toml': stringify({
      package: { name, version, edition: '2021', ...options.package },
      // Test programs are what takes the time.
      lib: { test: units.length > 0, doctest: code.includes('```') },
      dependencies: needs,
      ...options.manifest,
    }),
    'src/lib.rs': `${code}\n${units.join('')}`,
  };
}

export const GREETS = { greets: 'assert_eq!(greet(), "hello");' };

function indexEntry(manifest, archive: Buffer) {
  const deps = dependenciesIn(manifest).map(({ key, fields, dev }) => ({
    ...{ name: key, package: fields.package, req: fields.version, kind: dev ? 'dev' : 'normal', target: null },
    ...{ features: fields.features ?? [], optional: fields.optional ?? false, default_features: true },
  }));
  const { name, version } = manifest.package;
  const cksum = createHash('sha256').update(archive).digest('hex');
  return { name, vers: version, deps, cksum, features: manifest.features ?? {}, yanked: false };
}

/** It stands in for crates.io, as a mirror in the user's Cargo settings. */
export async function startCargoRegistry() {
  const served = new Map<string, string | Buffer>();
  const state = { status: 200 };
  const server = await listen((request, _body, response) => {
    const body = served.get(request.url ?? '');
    response.writeHead(state.status === 200 && !body ? 404 : state.status).end(body);
  });
  served.set('/index/config.json', JSON.stringify({ dl: `${server.url}/files` }));
  const settings = stringify({
    source: { 'crates-io': { 'replace-with': 'mirror' }, mirror: { registry: `sparse+${server.url}/index/` } },
    net: { retry: 0 },
  });
  const env = {
    CARGO_HOME: scratch({ 'config.toml': settings }),
    RUSTUP_HOME: process.env.RUSTUP_HOME ?? join(homedir(), '.rustup'),
    DBUILD_VALIDATOR_DOWNLOADS: scratch(),
  };
  const cargo = (cwd: string, ...args: string[]) =>
    execa('cargo', args, { cwd, env: cleanEnv(env), extendEnv: false, all: true });
  const add = (manifest, archive: Buffer) => {
    const entry = indexEntry(manifest, archive);
    const index = `/index/${indexPathOf(entry.name)}`;
    served.set(index, `${served.get(index) ?? ''}${JSON.stringify(entry)}\n`);
    served.set(`/files/${entry.name}/${entry.vers}/download`, archive);
  };
  return {
    ...{ ...server, env, state, cargo },
    release(files: Files) {
      const manifest = parse(String(files['Cargo.toml']));
      const { name, version } = manifest.package as Record<string, string>;
      const cwd = scratch(under(`${name}-${version}`, files));
      create({ sync: true, gzip: true, cwd, file: join(cwd, 'crate') }, [`${name}-${version}`]);
      add(manifest, readFileSync(join(cwd, 'crate')));
    },
    /** As `cargo publish` would, for each crate of the workspace that allows it. */
    async publish(dir: string) {
      await cargo(dir, 'package', '--workspace', '--no-verify', '--exclude-lockfile');
      const folder = join(dir, 'target/package');
      for (const file of readdirSync(folder).filter((name) => name.endsWith('.crate'))) {
        const manifest = parse(String((await readTarball(join(folder, file))).get('Cargo.toml')?.content));
        if ((manifest.package as { publish?: boolean }).publish !== false)
          add(manifest, readFileSync(join(folder, file)));
      }
    },
    /** The project with a Cargo.lock for what has been released so far. */
    async locked(files: Files) {
      const dir = scratch(files);
      await cargo(dir, 'generate-lockfile');
      return { ...files, 'Cargo.lock': readFileSync(join(dir, 'Cargo.lock')) };
    },
  };
}

export type CargoRegistry = Awaited<ReturnType<typeof startCargoRegistry>>;
