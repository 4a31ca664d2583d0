/**
 * The smallest real build system, for testing the engine on many graphs in little time. A project is a `toy.json`.
 * It publishes the names of its functions, and compiles if its upstream has those that it calls.
 */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { BuildFailure, type FailureDetails } from '../../src/systems/failure.js';
import type { BuildRequest, BuildSystem, SessionContext } from '../../src/systems/system.js';
import { rebuiltVersion } from '../../src/systems/versions.js';

export interface Toy {
  /** `%` in an id stands for the variant. */
  produces?: string[];
  needs?: string[];
  /** Reached only through a library outside the community, so that only resolving shows them. */
  hidden?: string[];
  /** Needed by its tests only. */
  dev?: string[];
  /** Reached only through a development tool, at this version. */
  tooling?: Record<string, string>;
  /** Fetched by a step of the build, so that only building shows them. */
  fetched?: string[];
  /** What the metadata of the releases that it uses says of their repositories, by id. */
  metadata?: Record<string, string>;
  /** What it says of its own repository. */
  origin?: string;
  version?: string;
  withheld?: string[];
  /** Its build definition does not load without these. */
  plugins?: string[];
  plugin?: boolean;
  unselected?: string[];
  variants?: string[];
  /** Variants that do not compile. */
  broken?: string[];
  defines?: string[];
  /** A release has every function. */
  calls?: string[];
  /** Tests by name. `false` fails; a text fails unless upstream defines it. */
  tests?: Record<string, boolean | string>;
  /** Tests by name that are skipped unless upstream defines the text. */
  optional?: Record<string, string>;
  /** Its runner gives neither counts nor names. */
  mute?: boolean;
  /** Resolves to releases or to other bytes, whatever it is given. */
  cheat?: 'release' | 'bytes' | 'silent' | 'in-tests';
  unloadable?: boolean;
  /** Its tool can be started ahead of its build. */
  slow?: boolean;
}

export type Step = 'warm-up' | 'extract' | 'resolve' | 'publish' | 'test' | 'close';
export type Hook = (step: Step, context: SessionContext) => unknown;

export function fail(details: FailureDetails): never {
  throw new BuildFailure(details);
}

function open(context: SessionContext, hook: Hook) {
  const toy: Toy = JSON.parse(readFileSync(join(context.projectDir, 'toy.json'), 'utf8'));
  const { produces = [], needs = [], hidden = [], plugins = [], variants = ['only'], tests = { works: true } } = toy;
  const ids = (names: string[], variant: string) => names.map((id) => id.replace('%', variant));
  const products = (names: string[], variant: string) =>
    ids(names, variant).map((id) => ({ id, subproject: id, plugin: toy.plugin }));
  let request: BuildRequest;
  let fetched: string[] = [];
  const dev = () => (toy.dev ?? []).filter((id) => !request.deferred?.includes(id));
  const tooling = Object.entries(toy.tooling ?? {}).map(([id, version]) => ({
    id,
    level: 0,
    version,
    files: [],
    onlyFor: 'linter',
    origins: [toy.metadata?.[id] ?? ''],
  }));
  const resolved = (cheat = toy.cheat) =>
    [
      ...ids([...needs, ...hidden, ...dev(), ...fetched], request.variant).map((id) => ({ id, level: 0 })),
      ...plugins.map((id) => ({ id, level: 1 })),
    ].flatMap(({ id, level }) => {
      const ours = request.upstream.find((module) => module.id === id && module.levels.includes(level));
      if (cheat === 'silent') return [];
      if (!ours || cheat === 'release')
        return [{ id, level, version: '1.0.0', files: [], origins: [toy.metadata?.[id] ?? ''] }];
      const file = cheat === 'bytes' ? join(context.projectDir, 'toy.json') : join(context.upstreamDir, ours.files[0]);
      return [{ id, level, version: ours.version, files: [file] }];
    });
  const isDefined = (name: string) =>
    resolved().some(({ files }) => files.length === 0 || JSON.parse(readFileSync(files[0], 'utf8')).includes(name));
  return {
    warmUp: toy.slow ? async () => void (await hook('warm-up', context)) : undefined,
    async extract(upstream) {
      await hook('extract', context);
      if (toy.unloadable) fail({ phase: 'extract', summary: 'toy.json does not load.' });
      const lacking = plugins
        .filter((id) => !upstream.some((module) => module.id === id))
        .map((id) => ({ id, level: 1 }));
      if (lacking.length > 0) fail({ phase: 'extract', summary: 'A plugin is missing.', needs: lacking });
      return {
        unselected: products(toy.unselected ?? [], variants[0]),
        withheld: products(toy.withheld ?? [], variants[0]).map((product) => ({ ...product, reason: 'it is private' })),
        origins: toy.origin ? [toy.origin] : [],
        variants: variants.map((name) => ({
          name,
          produces: products(produces, name),
          needs: [...ids(needs, name), ...(toy.dev ?? [])].map((id) => ({
            id,
            level: 0,
            declared: '1.0.0',
            dev: toy.dev?.includes(id),
          })),
        })),
      };
    },
    async resolve(wanted) {
      await hook('resolve', context);
      request = wanted;
      return [...resolved(), ...tooling];
    },
    async publish() {
      await hook('publish', context);
      fetched = toy.fetched ?? [];
      const missing = toy.broken?.includes(request.variant) ? 'syntax' : toy.calls?.find((name) => !isDefined(name));
      if (missing) fail({ phase: 'compile', summary: `${missing} is not defined.` });
      const version = rebuiltVersion(toy.version ?? '1.0.0', request.version, ids(produces, request.variant));
      const modules = products(produces, request.variant).map((product) => {
        const path = `maven/${product.id.replace(':', '/')}/${version}.json`;
        mkdirSync(dirname(join(context.outputDir, path)), { recursive: true });
        writeFileSync(join(context.outputDir, path), JSON.stringify(toy.defines ?? []));
        return { ...product, version, files: [path] };
      });
      const output = join(context.projectDir, 'out');
      mkdirSync(output, { recursive: true });
      writeFileSync(join(output, 'compiled'), '');
      return { modules, resolved: resolved().filter(({ id }) => fetched.includes(id)) };
    },
    async test({ only } = {}) {
      await hook('test', context);
      const names = Object.keys(tests).filter((name) => !only || only.includes(name));
      const failedTests = names.filter((name) => {
        const condition = tests[name];
        return typeof condition === 'string' ? !isDefined(condition) : !condition;
      });
      const optional = only ? [] : Object.values(toy.optional ?? {});
      const skipped = optional.filter((name) => !isDefined(name)).length;
      const passed = names.length - failedTests.length + optional.length - skipped;
      const [counts, partial] = [{ passed, failed: failedTests.length, skipped }, only !== undefined];
      const details = toy.mute ? {} : { counts, failedTests, partial };
      if (counts.failed > 0) fail({ phase: 'test', summary: 'Tests fail.', ...details });
      const seen = resolved(toy.cheat === 'in-tests' ? 'release' : toy.cheat);
      return { counts: toy.mute ? null : counts, partial, resolved: [...seen, ...tooling] };
    },
    launch: async () => ({ command: 'ls', args: ['-R', context.upstreamDir], env: {}, cwd: context.projectDir }),
    close: async () => void (await hook('close', context)),
  } as ReturnType<BuildSystem['open']>;
}

/** `hook` runs at the start of each step, and may wait, start processes or throw. */
export function toySystem(hook: Hook = () => undefined, overrides: Partial<BuildSystem> = {}): BuildSystem {
  return {
    name: 'toy',
    extraKeys: { directory: 'text' },
    usesGit: true,
    detect: (paths) => paths.includes('toy.json'),
    isDefinition: (path) => path === 'toy.json',
    memoryMb: () => 100,
    fingerprint: async () => 'toy 1',
    open: (context) => open(context, hook),
    ...overrides,
  };
}
