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
  /** Resolves to releases or to other bytes, whatever it is given. */
  cheat?: 'release' | 'bytes' | 'silent' | 'in-tests';
  unloadable?: boolean;
}

export type Step = 'extract' | 'resolve' | 'publish' | 'test' | 'close';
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
  const resolved = (cheat = toy.cheat) =>
    [
      ...ids([...needs, ...hidden], request.variant).map((id) => ({ id, level: 0 })),
      ...plugins.map((id) => ({ id, level: 1 })),
    ].flatMap(({ id, level }) => {
      const ours = request.upstream.find((module) => module.id === id && module.levels.includes(level));
      if (cheat === 'silent') return [];
      if (!ours || cheat === 'release') return [{ id, level, version: '1.0.0', files: [] }];
      const file = cheat === 'bytes' ? join(context.projectDir, 'toy.json') : join(context.upstreamDir, ours.files[0]);
      return [{ id, level, version: ours.version, files: [file] }];
    });
  const isDefined = (name: string) =>
    resolved().some(({ files }) => files.length === 0 || JSON.parse(readFileSync(files[0], 'utf8')).includes(name));
  return {
    async extract(upstream) {
      await hook('extract', context);
      if (toy.unloadable) fail({ phase: 'extract', summary: 'toy.json does not load.' });
      const lacking = plugins
        .filter((id) => !upstream.some((module) => module.id === id))
        .map((id) => ({ id, level: 1 }));
      if (lacking.length > 0)
        fail({ phase: 'extract', summary: 'A plugin is missing.', cause: 'download', needs: lacking });
      return {
        unselected: products(toy.unselected ?? [], variants[0]),
        variants: variants.map((name) => ({
          name,
          produces: products(produces, name),
          needs: ids(needs, name).map((id) => ({ id, level: 0, declared: '1.0.0' })),
        })),
      };
    },
    async resolve(wanted) {
      await hook('resolve', context);
      request = wanted;
      return resolved();
    },
    async publish() {
      await hook('publish', context);
      const missing = toy.broken?.includes(request.variant) ? 'syntax' : toy.calls?.find((name) => !isDefined(name));
      if (missing) fail({ phase: 'compile', summary: `${missing} is not defined.` });
      const version = rebuiltVersion('1.0.0', request.version);
      const modules = products(produces, request.variant).map((product) => {
        const path = `maven/${product.id.replace(':', '/')}/${version}.json`;
        mkdirSync(dirname(join(context.outputDir, path)), { recursive: true });
        writeFileSync(join(context.outputDir, path), JSON.stringify(toy.defines ?? []));
        return { ...product, version, files: [path] };
      });
      const output = join(context.projectDir, 'out');
      mkdirSync(output, { recursive: true });
      writeFileSync(join(output, 'compiled'), '');
      return { modules };
    },
    async test() {
      await hook('test', context);
      const failedTests = Object.keys(tests).filter((name) => {
        const condition = tests[name];
        return typeof condition === 'string' ? !isDefined(condition) : !condition;
      });
      const counts = { passed: Object.keys(tests).length - failedTests.length, failed: failedTests.length, skipped: 0 };
      if (counts.failed > 0) fail({ phase: 'test', summary: 'Tests fail.', counts, failedTests });
      return { counts, resolved: resolved(toy.cheat === 'in-tests' ? 'release' : toy.cheat) };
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
