import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type GoProxy, GREETS, goFile, goMod, goModule, goProxy, goTests, pathOf } from '../../support/go-family.js';
import { filesIn } from '../../support/native-pair.js';
import { under } from '../../support/npm-family.js';
import { type Files, scratch } from '../../support/scratch.js';
import { contractTest, type Scene } from '../contract/contract.js';

interface GoScene extends Scene {
  proxy: GoProxy;
  /** The module that the change releases, and its version. */
  release: [string, string];
  vendored?: boolean;
}

const LIB = pathOf('lib');
const HARMLESS = { 'more.go': 'package lib\n' };
const BREAKING = goModule('lib', [], { exported: 'Hail' });
const REWORDED = { 'code.go': goFile('lib', [], 'func Greet() string { return "hi" }') };

const user = (needs = ['lib v1.0.0'], more = '') => ({
  ...goModule('app', needs, { more }),
  'app_test.go': goTests('app', [], GREETS),
});
const testing = (imports: string[], tests: Record<string, string>, more = '') => ({
  ...user(),
  'app_test.go': goTests('app', imports, tests) + more,
});

/** Each scene has a proxy of its own, which holds the releases from before the change. */
function scene(parts: Partial<GoScene> & { app: Files }) {
  return async (): Promise<GoScene> => {
    const proxy = goProxy();
    await proxy.release(goModule('lib'), 'v1.0.0');
    await proxy.release(goModule('lib/v2'), 'v2.0.0');
    await proxy.release(goModule('extras'), 'v1.0.0');
    await proxy.release(goModule('helper', [], { exported: 'Old' }), 'v1.0.0');
    await proxy.release(goModule('helper'), 'v1.1.0');
    for (const name of ['third', 'tool', 'app']) await proxy.release(goModule(name, ['lib v1.0.0']), 'v1.0.0');
    let app: Files = { ...proxy.sum(), ...parts.app };
    if (parts.vendored) {
      const dir = scratch(app);
      await proxy.go(dir, 'mod', 'vendor');
      app = filesIn(dir);
    }
    const lib = { ...proxy.sum(), ...(parts.lib ?? goModule('lib')) };
    return { change: BREAKING, release: [LIB, 'v1.5.0'], ...parts, lib, app, proxy, env: proxy.env };
  };
}

const withHeader = (greeting: string) => ({
  'go.mod': goMod('lib'),
  'code.go': goFile('lib', [], 'func number() int32\nfunc Greet() string { return []string{"hello", "hi"}[number()] }'),
  'include/number.h': `#define NUMBER $${greeting}\n`,
  'number_amd64.s': '#include "include/number.h"\nTEXT ·number(SB),4,$0-4\n\tMOVL NUMBER, ret+0(FP)\n\tRET\n',
  'number_arm64.s':
    '#include "include/number.h"\nTEXT ·number(SB),4,$0-4\n\tMOVW NUMBER, R0\n\tMOVW R0, ret+0(FP)\n\tRET\n',
});

contractTest<GoScene>({
  tools: ['go'],
  scenes: {
    indirect: {
      'through a released module': scene({ app: user(['third v1.0.0', 'lib v1.0.0 // indirect']) }),
      'with a replace for one version': scene({
        app: {
          ...user(undefined, `replace ${LIB} v1.0.0 => ./internal/lib`),
          ...under('internal/lib', goModule('lib')),
        },
      }),
      'in vendor': scene({ app: user(), vendored: true }),
    },
    notHandedOn: {
      'a module whose path does not match its folder': scene({
        lib: { ...goModule('lib'), ...under('contrib', goModule('extras')) },
        change: under('contrib', goModule('extras', [], { exported: 'Hail' })),
        app: user(['extras v1.0.0', 'lib v1.0.0']),
      }),
    },
    testsStop: {
      'one package of two exits with 0': scene({
        change: REWORDED,
        app: {
          ...testing(['os'], GREETS, 'func init() { if Greet() != "hello" { os.Exit(0) } }'),
          'other/other_test.go': goTests('other', [], { Passes: '' }),
        },
      }),
      'TestMain returns early': scene({
        change: REWORDED,
        app: testing([], GREETS, 'func TestMain(m *testing.M) { if Greet() == "hello" { m.Run() } }'),
      }),
    },
    failureUnreported: {
      'TestMain fails after the tests': scene({
        change: REWORDED,
        app: testing(['os'], { Nothing: '' }, 'func TestMain(m *testing.M) { m.Run(); os.Exit(5 - len(Greet())) }'),
      }),
    },
    secondPush: {
      'a macro in a folder that Go’s build cache overlooks': scene({
        lib: withHeader('0'),
        firstPush: { 'notes.txt': 'Nothing.' },
        change: withHeader('1'),
        app: user(),
      }),
    },
    retry: {
      'a file in the checkout': scene({
        change: REWORDED,
        app: testing(['os'], {
          Once: 'if _, err := os.Stat("marker"); err != nil && Greet() != "hello" { os.Create("marker"); t.Fail() }',
        }),
      }),
    },
    droppedDependency: {
      'which its own replace line hides': scene({
        lib: goModule('lib', ['helper v1.1.0']),
        change: goModule('lib', ['helper v1.0.0'], {
          more: `replace ${pathOf('helper')} => ${pathOf('helper')} v1.1.0`,
        }),
        app: user(),
      }),
    },
    unknownDependency: { 'a module': scene({ change: goModule('lib', ['nowhere v1.0.0']), app: user() }) },
    oldFailure: {
      'a namesake in another package': scene({
        change: REWORDED,
        app: { ...user(), 'old/old_test.go': goTests('old', [], { Greets: 't.Fail()' }) },
      }),
      'a test behind an old panic': scene({ change: REWORDED, app: testing([], { Old: 'panic("old")', ...GREETS }) }),
    },
    oldMajorInTool: {
      'a test library': scene({
        lib: goModule('lib/v2'),
        change: HARMLESS,
        release: [`${LIB}/v2`, 'v2.5.0'],
        app: {
          ...user(['lib/v2 v2.0.0', 'tool v1.0.0', 'lib v1.0.0 // indirect']),
          'tool_test.go': goTests('app', [pathOf('tool')], { Tool: 'tool.Greet()' }),
        },
      }),
    },
    versionCheck: {
      'a version that is not released yet': scene({ change: HARMLESS, app: user(['lib v1.5.0']) }),
    },
    developmentCycle: {
      'in an external test package': scene({
        lib: {
          ...goModule('lib'),
          'go.mod': goMod('lib', ['app v1.0.0']),
          'lib_test.go': goTests('lib_test', [pathOf('app')], { App: 'app.Greet()' }),
        },
        change: HARMLESS,
        app: user(),
      }),
    },
    ordinary: {
      'with a new dependency, and a test that runs go in another module': scene({
        change: goModule('lib', ['helper v1.1.0']),
        app: {
          ...testing(['os/exec'], {
            ...GREETS,
            Go: 'c := exec.Command("go", "list", "."); c.Dir = "testdata"; if err := c.Run(); err != nil { t.Fatal(err) }',
          }),
          ...under('testdata', goModule('other')),
          'go.sum': '',
        },
      }),
    },
  },
  async byHand({ lib, app }, { proxy, release: [path, version] }) {
    try {
      const files = Object.entries(filesIn(lib)).filter(([name]) => !name.startsWith('contrib/'));
      await proxy.release(Object.fromEntries(files), version);
      await proxy.go(app, 'get', `${path}@${version}`);
      await proxy.go(app, 'mod', 'tidy');
      if (existsSync(join(app, 'vendor'))) await proxy.go(app, 'mod', 'vendor');
      return { passed: true, output: (await proxy.go(app, 'test', './...')).all };
    } catch (error) {
      return { passed: false, output: error.message };
    }
  },
});
