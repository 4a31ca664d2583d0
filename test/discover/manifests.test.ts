// biome-ignore-all lint/suspicious/noTemplateCurlyInString: Maven's properties look so.
import { describe, expect, test } from 'vitest';
import { goManifests } from '../../src/systems/go/declared.js';
import { coordinates, declared, dependencies, manifests, modules, packageJson, pom } from './support.js';

describe('Maven', () => {
  const parent = coordinates('parent', 'com.acme:top');
  const profile = (body: string) => `<profiles><profile><id>extra</id>${body}</profile></profiles>`;

  test('modules, parents, properties, BOMs and plugins', async () => {
    const managed =
      coordinates('dependency', 'x:bom', '<scope>import</scope>') + coordinates('dependency', 'x:managed');
    const build = `<build><plugins>${coordinates('plugin', 'x:plugin', dependencies('x:rules'))}</plugins>
      <pluginManagement><plugins>${coordinates('plugin', 'x:unused')}</plugins></pluginManagement></build>`;
    const found = await declared('maven', {
      'pom.xml': pom(
        'com.acme:top',
        `${coordinates('parent', 'x:parent')}${modules('a', 'nested/b/pom.xml', 'it')}${build}
        <packaging>pom</packaging><properties><lib.group>\${base}.lib</lib.group><base>org</base></properties>
        <dependencyManagement><dependencies>${managed}</dependencies></dependencyManagement>
        ${profile(modules('dormant') + dependencies('x:in-profile'))}`,
      ),
      'a/pom.xml': pom(
        ':a',
        parent + dependencies('${lib.group}:lib', '${project.groupId}:sibling', '${elsewhere}:far'),
      ),
      'nested/b/pom.xml': pom(':b', parent + dependencies('com.acme:a', 'x:scala_${scala.binary}')),
      'it/pom.xml': pom(':it', `${parent}<properties><maven.deploy.skip>true</maven.deploy.skip></properties>`),
      'dormant/pom.xml': pom(':dormant', parent + dependencies('x:of-dormant')),
      'a/src/it/pom.xml': pom('x:fixture', dependencies('x:of-fixture')),
    });
    expect(found.published).toEqual(['com.acme:a', 'com.acme:b', 'com.acme:top']);
    expect(found.withheld).toEqual(['com.acme:dormant', 'com.acme:it']);
    expect(found.sure).toEqual([
      '?:far',
      'com.acme:sibling',
      'org.lib:lib',
      'x:bom',
      'x:parent',
      'x:plugin',
      'x:rules',
      'x:scala_*',
    ]);
    expect(found.doubtful).toEqual(['x:in-profile', 'x:of-dormant']);
  });

  test('a profile that is active by default counts, as does a parent outside the modules', async () => {
    const found = await declared('maven', {
      'pom.xml': pom(
        ':app',
        coordinates('parent', 'com.acme:top', '<relativePath>parent</relativePath>') +
          profile(`<activation><activeByDefault>true</activeByDefault></activation>${dependencies('x:usual')}`),
      ),
      'parent/pom.xml': pom('com.acme:top', dependencies('x:inherited')),
    });
    expect(found.sure).toEqual(expect.arrayContaining(['x:inherited', 'x:usual']));
  });

  test('cycles end, and a broken module is reported', async () => {
    const found = await declared('maven', {
      'pom.xml': pom(
        'com.acme:top',
        `${parent}${modules('.', '../out', 'bad')}<properties><a>\${a}\${a}</a></properties>${dependencies('${a}:x')}`,
      ),
      'bad/pom.xml': '<project><a></project>',
    });
    expect(found).toMatchObject({
      published: ['com.acme:top'],
      sure: ['?:x'],
      unread: [expect.stringMatching(/^bad\/pom.xml: /)],
    });
  });
});

describe('npm', () => {
  test.each([
    ['npm', { 'package.json': JSON.stringify({ private: true, workspaces: ['./packages/*/', '!packages/old'] }) }],
    ['Yarn', { 'package.json': JSON.stringify({ private: true, workspaces: { packages: ['packages/{a,b}'] } }) }],
    ['pnpm', { 'pnpm-workspace.yaml': 'packages: ["packages/*", "!**/old"]' }],
  ])('the workspaces of %s, and no other folder', async (_manager, root) => {
    const found = await declared('npm', {
      ...root,
      'packages/a/package.json': packageJson('a', ['lib']),
      'packages/b/package.json': packageJson('b', ['a'], { private: true }),
      'packages/old/package.json': packageJson('old', ['of-old']),
      'packages/a/test/fixture/package.json': packageJson('fixture', ['of-fixture']),
    });
    expect(found).toMatchObject({ published: ['a'], withheld: ['b'], sure: ['lib'], doubtful: [] });
  });

  test('aliases, catalogs, peers and paths', async () => {
    const found = await declared('npm', {
      'pnpm-workspace.yaml': 'catalog: { short: "npm:@acme/long@2" }',
      'package.json': packageJson('app', [], {
        dependencies: { old: 'npm:lib@1', short: 'catalog:', near: 'file:../near' },
        optionalDependencies: { optional: '1' },
        peerDependencies: { peer: '1', loose: '1' },
        peerDependenciesMeta: { loose: { optional: true } },
      }),
    });
    expect(found).toMatchObject({ sure: ['@acme/long', 'lib', 'peer'], doubtful: ['loose', 'near', 'optional'] });
  });
});

describe('Python', () => {
  const ids = (...names: string[]) => names.map((name) => `pypi/${name}`);
  const pyproject = `[project]
    name = "Acme_App"
    dependencies = ["Acme.Core[x]>=1", "old; python_version < '3.9'"]
    optional-dependencies = { test = ["kit"], fast = ["speed"] }
    [dependency-groups]
    tests = ["helper"]
    docs = ["theme"]
    [tool.uv.workspace]
    members = ["libs/*"]`;

  test('pyproject.toml, with a workspace', async () => {
    const found = await declared('python', {
      'pyproject.toml': pyproject,
      'libs/part/pyproject.toml': '[project]\nname = "part"\ndependencies = ["acme-app", "of-part"]',
      'examples/x/pyproject.toml': '[project]\nname = "x"\ndependencies = ["of-example"]',
    });
    expect(found.published).toEqual(ids('acme-app', 'part'));
    expect(found.sure).toEqual(ids('acme-core', 'helper', 'kit', 'of-part'));
    expect(found.doubtful).toEqual(ids('old', 'speed', 'theme'));
  });

  test('under tox, only what the package itself needs is sure', async () => {
    const found = await declared('python', {
      'pyproject.toml': pyproject,
      'tox.ini': '[testenv]',
      'requirements.txt': 'a',
    });
    expect(found.sure).toEqual(ids('acme-core'));
  });

  test('Poetry', async () => {
    const found = await declared('python', {
      'pyproject.toml':
        '[tool.poetry]\nname = "app"\n[tool.poetry.dependencies]\npython = "^3.9"\ncore = { version = "^1" }',
    });
    expect(found).toMatchObject({ published: ids('app'), sure: ids('core') });
  });

  test('setup.cfg and requirements files', async () => {
    const found = await declared('python', {
      'setup.cfg':
        '[metadata]\nname = app\n[options]\ninstall_requires =\n  core>=1 # why\n  # gone\n  io\n[options.extras_require]\nx = file: x.in',
      'x.in': 'extra',
      'requirements-test.txt':
        '-r requirements/base.in\n-e git+https://example.test/a.git#egg=egg\nhashed==1 \\\n  --hash=sha256:0',
      'requirements/base.in': '-r ../requirements-test.txt\nbase',
      'docs/requirements.txt': 'theme',
    });
    expect(found).toMatchObject({ published: ids('app'), sure: ids('base', 'core', 'egg', 'hashed', 'io') });
    expect(found.doubtful).toEqual(ids('extra', 'theme'));
  });

  test('of setup.py, only literals are sure', async () => {
    const setup = (before: string, requires: string) =>
      declared('python', {
        'setup.py': `${before}\nsetup(ext_modules=[Extension(name="c")], name='app', # "x"\n install_requires=${requires},\n)`,
      });
    expect(await setup('', '["a>=1", \'b\']')).toMatchObject({ published: ids('app'), sure: ids('a', 'b') });
    expect(await setup('needs = [\n "a",\n]\nif old:\n needs.append("b")', 'needs')).toMatchObject({
      sure: ids('a'),
      doubtful: ids('b'),
    });
    expect(await setup('needs = ["a"]\nif old:\n  needs = []', 'needs')).toMatchObject({
      sure: [],
      doubtful: ids('a'),
    });
    expect(await setup('', '["a"] if old else []')).toMatchObject({ sure: [], doubtful: ids('a') });
    const computed = await declared('python', {
      'setup.py': 'setup(name=about["title"])',
      'src/my_lib/__init__.py': '',
    });
    expect(computed.perhaps).toEqual(ids('my-lib'));
  });
});

describe('Cargo', () => {
  const ids = (...names: string[]) => names.map((name) => `crates/${name}`);

  test('workspaces, renames, features and targets', async () => {
    const found = await declared('cargo', {
      'Cargo.toml': `[workspace]
        members = ["crates/*"]
        exclude = ["crates/old"]
        [workspace.dependencies]
        short = { package = "long", version = "1" }
        unused = "1"`,
      'crates/a/Cargo.toml': `[package]
        name = "a"
        [features]
        default = ["std"]
        std = ["dep:on", "off?/std"]
        [dependencies]
        short.workspace = true
        alias = { package = "real", version = "1" }
        on = { version = "1", optional = true }
        off = { version = "1", optional = true }
        inner = { path = "../../inner" }
        [target.'cfg(windows)'.dependencies]
        win = "1"`,
      'crates/a/src/lib.rs': '',
      'inner/Cargo.toml': '[package]\nname = "inner"\npublish = false\n[lib]\n[build-dependencies]\ngen = "1"',
      'crates/tool/Cargo.toml': '[package]\nname = "tool"\n[dev-dependencies]\nkit = "1"',
      'crates/old/Cargo.toml': '[package]\nname = "old"\n[dependencies]\nof-old = "1"',
    });
    expect(found).toMatchObject({ published: ids('a'), withheld: ids('inner') });
    expect(found).toMatchObject({ sure: ids('gen', 'kit', 'long', 'on', 'real'), doubtful: ids('off', 'win') });
  });

  test('a syntax error names its line', async () => {
    expect((await declared('cargo', { 'Cargo.toml': '[package]\nname = ' })).unread[0]).toMatch(
      /^Cargo.toml: line 2: /,
    );
  });
});

describe('Go', () => {
  const goMod =
    'module "x.test/app/v2" // why\nrequire x.test/lib v1.0.0\nrequire (\n\tx.test/lib/v3 v3.0.0\n\tx.test/far v1.0.0 // indirect\n)';

  test('modules in their places, with major versions', async () => {
    const found = await declared('go', {
      'go.mod': goMod,
      'sub/go.mod':
        'module x.test/app/sub\nrequire (\nx.test/app/v2 v2.0.0\nx.test/old v1.0.0\n)\nreplace x.test/old => x.test/fork v1.1.0',
      'examples/go.mod': 'module x.test/app/examples\nrequire x.test/of-example v1.0.0',
      'vendor/x.test/lib/go.mod': 'module x.test/lib',
      'third_party/lib/go.mod': 'module x.test/lib',
    });
    expect(found).toMatchObject({
      published: ['go/x.test/app/sub', 'go/x.test/app/v2'],
      withheld: ['go/x.test/app/examples'],
    });
    expect(found.sure).toEqual(['go/x.test/lib', 'go/x.test/lib/v3', 'go/x.test/old']);
    expect(found.doubtful).toEqual(['go/x.test/far', 'go/x.test/fork']);
  });

  test.each([
    ['a/b_test.go', 'package b\nimport (\n\t"fmt"\n\tl "x.test/lib/sub"\n)\nfunc A() {}', true],
    ['tools.go', '//go:build tools\npackage a\nimport _ "x.test/lib"', false],
    ['a_windows.go', 'package a\nimport "x.test/lib"', false],
    ['a.go', 'package a\nimport "x.test/lib/v3"\n// import "x.test/lib"\nvar s = "x.test/lib"', false],
    ['testdata/a.go', 'package a\nimport "x.test/lib"', false],
    ['sub/a.go', 'package a\nimport "x.test/lib"', false],
  ])('whether %s shows that the module is compiled', async (path, source, shows) => {
    const { files } = manifests({ 'go.mod': goMod, 'sub/go.mod': '', [path]: source });
    expect((await goManifests.check!(files, { id: 'go/x.test/lib', file: 'go.mod' }, 10)) === undefined).toBe(shows);
  });
});
