/** The package managers that the tests drive, and sessions on them. */
import { mkdirSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { execa } from 'execa';
import { onTestFailed, onTestFinished } from 'vitest';
import { npmSystem } from '../../../src/systems/npm/index.js';
import { readTarball, tarballOf } from '../../../src/systems/tarball.js';
import { cleanEnv } from '../../support/cli.js';
import type { NpmRegistry } from '../../support/npm-registry.js';
import { type Files, scratch, writeFiles } from '../../support/scratch.js';
import { openSession } from '../../support/session.js';
import { testTool } from '../../support/tools.js';

export const NODE_24 = testTool('node/bin/node');
const BERRY = testTool('@yarnpkg/cli-dist/bin/yarn.js');
const YARN = testTool('yarn/bin/yarn.js');
const PNPM_12 = testTool('pnpm12/pnpm');
export const MANAGER_TOOLS = [NODE_24, BERRY, YARN, PNPM_12];
const OWN_RULES = { pinned: '1.0.0', lib: '1.0.0' };
const WORKSPACES = { workspaces: ['packages/*'] };
const PNPM_WORKSPACE = 'packages:\n  - packages/*\n';

export interface Manager {
  name: string;
  /** Programs to put on PATH. */
  programs?: Record<string, string>;
  install: string[];
  sibling: string;
  root: object;
  files?: Record<string, string>;
  /** How the project states its own overrides. */
  overriding: { root?: object; files?: Record<string, string> };
}

export const MANAGERS: Manager[] = [
  {
    name: 'npm',
    install: ['npm', 'install', '--no-audit'],
    sibling: '^1.0.0',
    root: WORKSPACES,
    overriding: { root: { overrides: { pinned: '1.0.0', third: { lib: '1.0.0' } } } },
  },
  {
    name: 'pnpm 10',
    programs: { pnpm: testTool('pnpm/bin/pnpm.cjs') },
    install: ['pnpm', 'install'],
    sibling: 'workspace:*',
    root: {},
    files: { 'pnpm-workspace.yaml': PNPM_WORKSPACE },
    overriding: { root: { pnpm: { overrides: { pinned: '1.0.0', 'third>lib': '1.0.0' } } } },
  },
  {
    name: 'pnpm 11',
    programs: { pnpm: testTool('pnpm11/bin/pnpm.mjs'), node: NODE_24 },
    install: ['pnpm', 'install'],
    sibling: 'workspace:*',
    root: {},
    files: { 'pnpm-workspace.yaml': PNPM_WORKSPACE },
    overriding: { files: { 'pnpm-workspace.yaml': `${PNPM_WORKSPACE}overrides: ${JSON.stringify(OWN_RULES)}\n` } },
  },
  {
    name: 'pnpm 12',
    programs: { pnpm: PNPM_12 },
    install: ['node', testTool('pnpm12/bin/pnpm.mjs'), 'install'],
    sibling: 'workspace:*',
    root: {},
    files: { 'pnpm-workspace.yaml': PNPM_WORKSPACE },
    overriding: { files: { 'pnpm-workspace.yaml': `${PNPM_WORKSPACE}overrides: ${JSON.stringify(OWN_RULES)}\n` } },
  },
  {
    name: 'Yarn 1, fetched',
    install: [YARN, 'install'],
    sibling: '^1.0.0',
    root: WORKSPACES,
    files: { 'yarn.lock': '' },
    overriding: { root: { resolutions: { pinned: '1.0.0', '**/third/lib': '1.0.0' } } },
  },
  {
    name: "Yarn Berry with Plug'n'Play",
    programs: { yarn: BERRY },
    install: ['yarn', 'install'],
    sibling: 'workspace:*',
    root: WORKSPACES,
    files: { 'yarn.lock': '', '.yarnrc.yml': 'nodeLinker: pnp\n' },
    overriding: { root: { resolutions: OWN_RULES } },
  },
];

export const [NPM, PNPM, , , YARN_1, YARN_BERRY] = MANAGERS;
/** One of each kind. */
export const KINDS = [NPM, PNPM, YARN_1, YARN_BERRY];

export function monorepo({ root, files }: Manager, overriding: Manager['overriding'] = {}) {
  return {
    'package.json': JSON.stringify({ name: 'root', private: true, ...root, ...overriding.root }),
    '.gitignore': 'node_modules\n.yarn\n.pnp.*\n',
    ...files,
    ...overriding.files,
  };
}

export function environment({ programs = {} }: Manager, registry: NpmRegistry) {
  const home = scratch({ '.npmrc': `registry=${registry.url}\n`, '.yarnrc': `registry "${registry.url}"\n` });
  const bin = join(home, 'bin');
  mkdirSync(bin);
  for (const [name, file] of Object.entries(programs)) symlinkSync(file, join(bin, name));
  return { ...registry.env, HOME: home, PATH: `${bin}${delimiter}${process.env.PATH}` };
}

/** Runs a command as a person would, who lets the lockfile change. */
export function plainly(manager: Manager, registry: NpmRegistry, cwd: string, [program, ...args]: string[]) {
  const berry = { YARN_NPM_REGISTRY_SERVER: registry.url.slice(0, -1), YARN_UNSAFE_HTTP_WHITELIST: '127.0.0.1' };
  const unfrozen = { CI: 'false', YARN_ENABLE_IMMUTABLE_INSTALLS: 'false', YARN_ENABLE_TELEMETRY: 'false' };
  const env = cleanEnv({ ...environment(manager, registry), ...berry, ...unfrozen });
  return execa(program, args, { cwd, env, extendEnv: false, all: true });
}

/** A session that ends with the test. `resolve` takes the packages of this run as files. */
export function npmSession(manager: Manager, registry: NpmRegistry, dir: string, extra = {}) {
  const env = cleanEnv(environment(manager, registry));
  if (manager === YARN_1) symlinkSync(YARN, join(env.HOME, 'bin/yarn'));
  const host = { env, userHome: env.HOME, toolsDir: scratch(), downloadsDir: scratch() };
  const { session, context, close, log } = openSession(npmSystem, { dir, extra, host });
  onTestFinished(close);
  onTestFailed(() => console.log(log()));
  async function supply(files: Files) {
    const { name: id, version } = JSON.parse(String(files['package.json']));
    const present = Object.entries(files).filter(([, content]) => content !== null);
    const packed = new Map(present.map(([path, text]) => [path, { content: Buffer.from(text), executable: false }]));
    writeFiles(context.upstreamDir, { [`npm/${id}.tgz`]: await tarballOf(packed) });
    return { id, subproject: id, version, files: [`npm/${id}.tgz`], levels: [0] };
  }
  async function resolve(packages: Files[] = [], request = {}) {
    const upstream = await Promise.all(packages.map(supply));
    const version = { kind: 'tagged', tag: 'dbuild' } as const;
    return session.resolve({ variant: 'default', upstream, version, forDeploy: false, ...request });
  }
  /** The text of each packed file, by package. */
  async function publish() {
    const { modules, notes } = await session.publish();
    const packed: Record<string, Record<string, string>> = {};
    for (const { id, files } of modules) {
      const content = await readTarball(join(context.outputDir, files[0]));
      packed[id] = Object.fromEntries([...content].map(([path, file]) => [path, String(file.content)]));
    }
    return { packed, notes };
  }
  return { session, resolve, publish };
}
