import { onTestFinished } from 'vitest';
import {
  type CargoRegistry,
  type CrateOptions,
  crate,
  GREETS,
  startCargoRegistry,
} from '../../support/cargo-family.js';
import { under } from '../../support/npm-family.js';
import type { Files } from '../../support/scratch.js';
import { contractTest, type Scene } from '../contract/contract.js';

interface CargoScene extends Scene {
  registry: CargoRegistry;
  locked?: boolean;
}

const lib = (options: CrateOptions = {}) => crate('lib', { version: '2.1.0', ...options });
const user = (options: CrateOptions = {}) => crate('app', { needs: { lib: '2' }, tests: GREETS, ...options });
const HARMLESS = { 'notes.txt': 'Nothing.' };
const BREAKING = lib({ exported: 'hail' });
const REWORDED = lib({ code: `pub fn greet() -> &'static str { "hi" }` });

/** Each scene has a registry of its own, which holds the releases from before the change. */
function scene(parts: Partial<CargoScene> & { app: Files }) {
  return async (): Promise<CargoScene> => {
    const registry = await startCargoRegistry();
    onTestFinished(registry.close);
    for (const version of ['1.0.0', '2.0.0']) registry.release(lib({ version }));
    registry.release(crate('third', { needs: { lib: '2' } }));
    registry.release(crate('tool', { needs: { lib: '1' } }));
    registry.release(crate('app', { needs: { lib: '2' } }));
    registry.release(crate('helper'));
    const app = parts.locked ? await registry.locked(parts.app) : parts.app;
    return { lib: lib(), change: BREAKING, ...parts, app, registry, env: registry.env };
  };
}

const withMacro = (greeting: string) => ({
  ...lib({
    needs: { macros: { path: 'macros', version: '1' } },
    code: `pub fn greet() -> &'static str { macros::greeting!() }`,
    manifest: { workspace: {} },
  }),
  ...under(
    'macros',
    crate('macros', {
      code: `use proc_macro::TokenStream as T; #[proc_macro] pub fn greeting(_: T) -> T { r#""${greeting}""#.parse().unwrap() }`,
      manifest: { lib: { 'proc-macro': true, test: false, doctest: false } },
    }),
  ),
});

contractTest<CargoScene>({
  tools: ['cargo', 'cc'],
  scenes: {
    indirect: {
      'through a released crate, with a lockfile': scene({ app: user({ needs: { third: '1' } }), locked: true }),
    },
    notHandedOn: {
      'publish = false': scene({
        lib: lib({ package: { publish: false } }),
        change: { 'src/lib.rs': BREAKING['src/lib.rs'] },
        app: user(),
      }),
    },
    testsStop: {
      'one program of two exits with 0': scene({
        change: REWORDED,
        app: {
          ...user({ tests: { exits: 'if greet() != "hello" { std::process::exit(0) }' } }),
          'tests/more.rs': '#[test] fn passes() {}',
        },
      }),
    },
    failureUnreported: {
      'a test without a harness': scene({
        change: REWORDED,
        app: {
          ...user({ tests: {}, manifest: { test: [{ name: 'plain', harness: false }] } }),
          'tests/plain.rs': 'fn main() { assert_eq!(app::greet(), "hello"); }',
        },
      }),
    },
    secondPush: {
      'a proc macro in its workspace': scene({
        lib: withMacro('hello'),
        firstPush: HARMLESS,
        change: withMacro('hi'),
        app: user(),
      }),
    },
    retry: {
      'a file in the checkout': scene({
        change: REWORDED,
        app: user({ tests: { once: 'assert!(greet() == "hello" || std::fs::create_dir("target/marker").is_err());' } }),
      }),
    },
    droppedDependency: {
      'a function that only its own patch has': scene({
        change: {
          ...lib({
            needs: { helper: '1' },
            code: 'pub use helper::fresh as greet;',
            manifest: { patch: { 'crates-io': { helper: { path: 'third_party/helper' } } } },
          }),
          ...under('third_party/helper', crate('helper', { exported: 'fresh' })),
        },
        app: user(),
      }),
      'a file that is left out of the crate': scene({
        change: {
          ...lib({ code: 'mod inner; pub use inner::greet;', package: { exclude: ['src/inner.rs'] } }),
          'src/inner.rs': lib()['src/lib.rs'],
        },
        app: user(),
      }),
    },
    unknownDependency: {
      'a crate': scene({ change: lib({ needs: { nowhere: '1' } }), app: user({ needs: { lib: '2.1' } }) }),
    },
    oldFailure: {
      'a namesake in another test program': scene({
        change: REWORDED,
        app: {
          ...user({ tests: { greets: 'panic!("old")' } }),
          'tests/more.rs': `use app::*; #[test] fn greets() { ${GREETS.greets} }`,
        },
      }),
      'a crash': scene({
        change: REWORDED,
        app: user({ tests: { old: 'panic!("old")', rest: 'if greet() != "hello" { std::process::abort() }' } }),
      }),
    },
    oldMajorInTool: {
      'a tool that the change would break': scene({
        app: user({ code: '', tests: { tool: 'tool::greet();' }, manifest: { 'dev-dependencies': { tool: '1' } } }),
      }),
    },
    versionCheck: {
      'at run time': scene({
        lib: lib({ code: `pub fn greet() -> &'static str { env!("CARGO_PKG_VERSION") }` }),
        change: HARMLESS,
        app: user({ tests: { version: 'assert_eq!(greet(), "2.1.0");' } }),
      }),
    },
    developmentCycle: {
      'through dev-dependencies': scene({
        lib: lib({ tests: { app: 'app::greet();' }, manifest: { 'dev-dependencies': { app: '1' } } }),
        change: HARMLESS,
        app: user(),
      }),
    },
    ordinary: {
      'a doc test, on a crate that denies a warning which only its users’ features give': scene({
        lib: lib({
          code: `#![deny(warnings)]\n#[cfg(feature = "more")] fn unused() {}\n${lib()['src/lib.rs']}`,
          manifest: { features: { more: [] } },
        }),
        change: HARMLESS,
        app: user({
          needs: { lib: { version: '2', features: ['more'] } },
          code: '/// ```\n/// app::greet();\n/// ```\npub fn greet() { lib::greet(); }',
          tests: {},
        }),
      }),
    },
  },
  async byHand({ lib, app }, { registry }) {
    try {
      await registry.publish(lib);
      await registry.cargo(app, 'update');
      return { passed: true, output: (await registry.cargo(app, 'test')).all };
    } catch (error) {
      return { passed: false, output: error.message };
    }
  },
});
