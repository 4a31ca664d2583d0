import {
  apachePlugin,
  dependency,
  enforcer,
  execution,
  JUNIT,
  javaClass,
  javaTests,
  mavenApp,
  mavenLib,
  type PomParts,
  plugin,
  pom,
  within,
} from '../../support/maven-family.js';
import { QUICK_JVM } from '../../support/sbt-family.js';
import { contractTest, type Scene } from '../contract/contract.js';
import { byHand } from './by-hand.js';
import { releases } from './releases.js';
import { mojo, toolingApp, toolingLib } from './tooling.js';

const LIB = 'lib:1.1-SNAPSHOT';
const APP = 'app:2.0-SNAPSHOT';
const USUAL = [dependency('lib:1.0'), JUNIT];
const GREETS = 'assertEquals("hello", Lib.greet());';

const appWith = (parts: PomParts) => ({ ...mavenApp(), 'pom.xml': pom(APP, { dependencies: USUAL, ...parts }) });
const harmless = { lib: mavenLib(), change: { 'README.md': 'Words.' } };
const breaking = { lib: mavenLib(), change: mavenLib({ greeting: 'goodbye' }) };

contractTest<Scene & { release?: string }>({
  tools: ['mvn', 'javac'],
  env: QUICK_JVM,
  sharesBuilds: true,
  byHand,
  scenes: {
    indirect: {
      'a released library': () => {
        const { xml } = releases()
          .add('lib:1.0')
          .add('third:1', { dependencies: [dependency('lib:1.0')] });
        return { ...breaking, app: appWith({ dependencies: [dependency('third:1'), JUNIT], more: xml }) };
      },
      'coordinates that a plugin is given as text': () => {
        const { xml } = releases().add('lib:1.0', {}, javaClass('Lib', 'greet', '"hello"'));
        const unpack =
          '<configuration><artifact>com.acme:lib:1.0</artifact><outputDirectory>target/classes</outputDirectory></configuration>';
        const plugins = [apachePlugin('dependency', execution('unpack', 'initialize') + unpack, '3.8.1')];
        const app = {
          'pom.xml': pom(APP, { dependencies: [JUNIT], plugins, more: xml }),
          ...javaTests('AppTest', { greets: GREETS }),
        };
        return { ...breaking, app };
      },
    },
    notHandedOn: {
      'a module that skips install': () => ({
        ...harmless,
        lib: { ...mavenLib(), 'pom.xml': pom(LIB, { properties: { 'maven.install.skip': 'true' } }) },
        app: appWith({ more: releases().add('lib:1.0', {}, javaClass('Lib', 'greet', '"hello"')).xml }),
      }),
    },
    testsStop: {
      'the parent skips them': () => ({
        lib: { 'pom.xml': pom(LIB, { packaging: 'pom' }) },
        app: {
          'pom.xml': pom(APP, { parent: 'lib:1.0', dependencies: [JUNIT] }),
          ...javaTests('AppTest', { runs: '' }),
        },
        change: { 'pom.xml': pom(LIB, { packaging: 'pom', properties: { skipTests: 'true' } }) },
      }),
    },
    failureUnreported: {
      'a second execution overwrites the report': () => {
        const run = (id: string) =>
          `<execution><id>${id}</id><goals><goal>test</goal></goals><configuration><argLine>-Drun=${id}</argLine></configuration></execution>`;
        const plugins = [apachePlugin('surefire', `<executions>${run('default-test')}${run('again')}</executions>`)];
        const tests = javaTests('AppTest', { greets: `if (!System.getProperty("run").equals("again")) ${GREETS}` });
        return { ...breaking, app: { ...appWith({ plugins }), ...tests } };
      },
    },
    secondPush: {
      'a generator that trusts its earlier output': () => ({
        lib: toolingLib(),
        app: toolingApp,
        firstPush: harmless.change,
        change: toolingLib({ generator: 'changed' }),
      }),
    },
    retry: {
      'a file in target': () => ({
        ...breaking,
        app: {
          ...mavenApp(),
          ...javaTests('AppTest', { greets: `if (new java.io.File("target/tried").createNewFile()) ${GREETS}` }),
        },
      }),
    },
    droppedDependency: {
      'it moves to a profile that is on only in lib’s own checkout': () => {
        const { xml } = releases().add('words:1', {}, javaClass('Words', 'hello', '"hello"'));
        const words = dependency('words:1');
        const profile = `<profiles><profile><id>own</id><activation><file><exists>own.txt</exists></file></activation>
          <dependencies>${words}</dependencies></profile></profiles>`;
        return {
          lib: {
            'pom.xml': pom(LIB, { dependencies: [words], more: xml }),
            ...javaClass('Lib', 'greet', 'Words.hello()'),
          },
          app: mavenApp(),
          change: { 'pom.xml': pom(LIB, { more: xml + profile }), 'own.txt': '' },
        };
      },
    },
    unknownDependency: {
      'a module of its own that is never installed': () => {
        const root = (...modules: string[]) => ({ 'pom.xml': pom('root:1.1-SNAPSHOT', { modules }) });
        return {
          lib: { ...root('lib'), ...within('lib', mavenLib()) },
          app: mavenApp(),
          change: {
            ...root('lib', 'inner'),
            'lib/pom.xml': pom(LIB, { dependencies: [dependency('inner:${project.version}')] }),
            'inner/pom.xml': pom('inner:1.1-SNAPSHOT', { properties: { 'maven.install.skip': 'true' } }),
          },
        };
      },
    },
    oldFailure: {
      'its namesake is in a module that depends on the failing one': () => ({
        ...breaking,
        app: {
          'pom.xml': pom(APP, { modules: ['core', 'web'], dependencies: USUAL }),
          ...within('core', { 'pom.xml': pom('core', { parent: APP }), ...javaTests('SameTest', { same: 'fail();' }) }),
          ...within('web', {
            'pom.xml': pom('web', { parent: APP, dependencies: [dependency('core:${project.version}')] }),
            ...javaTests('SameTest', { same: GREETS }),
          }),
        },
      }),
    },
    oldMajorInTool: {
      'a plugin': () => {
        const { xml } = releases()
          .add('lib:0.9', {}, javaClass('Lib', 'ancient', '""'))
          .add('tool:1', { dependencies: [dependency('lib:0.9')] }, mojo('tool', '1', 'Lib.ancient();'));
        return { ...harmless, app: appWith({ plugins: [plugin('tool:1', execution('run', 'compile'))], more: xml }) };
      },
    },
    versionCheck: {
      'the enforcer, with a placeholder for lib’s version': () => {
        const { xml } = releases()
          .add('lib:1.0')
          .add('third:1', { dependencies: [dependency('lib:[1.0,2)')] })
          .add('fourth:1', { dependencies: [dependency('lib:1.0')] });
        const rules = `<requireUpperBoundDeps/><dependencyConvergence/><requireReleaseDeps/><requireSnapshotVersion/>
          <bannedDependencies><excludes><exclude>com.acme:lib:(,1.0)</exclude></excludes></bannedDependencies>`;
        const dependencies = [...USUAL, dependency('third:1'), dependency('fourth:1')];
        return {
          ...harmless,
          lib: { ...mavenLib(), 'pom.xml': pom('lib:HEAD-SNAPSHOT') },
          app: appWith({ dependencies, plugins: [enforcer(rules)], more: xml }),
        };
      },
    },
    developmentCycle: {
      'a dependency of test scope': () => {
        const dependencies = [dependency('app:1.0', '<scope>test</scope>'), JUNIT];
        const lib = {
          ...mavenLib(),
          'pom.xml': pom(LIB, { dependencies, more: releases().add('app:1.0').xml }),
          ...javaTests('LibTest', { serves: 'assertEquals(Lib.greet(), App.run());' }),
        };
        return { ...harmless, lib, app: mavenApp() };
      },
    },
    ordinary: {
      'lib moves to a new name, and leaves a relocation': () => {
        const root = (...modules: string[]) => ({ 'pom.xml': pom('root:1.1-SNAPSHOT', { modules }) });
        const more =
          '<distributionManagement><relocation><artifactId>renamed</artifactId></relocation></distributionManagement>';
        return {
          lib: { ...root('code'), ...within('code', mavenLib()) },
          app: mavenApp(),
          change: {
            ...root('code', 'old'),
            'code/pom.xml': pom('renamed:1.1-SNAPSHOT'),
            'old/pom.xml': pom(LIB, { packaging: 'pom', more }),
          },
        };
      },
    },
  },
});
