/** Small Maven projects. They need only JUnit and the usual plugins from a registry. */
import type { Files } from './scratch.js';

export const GROUP = 'com.acme';

/** Pinned, since each Maven has other defaults. */
const PLUGINS = { resources: '3.3.1', compiler: '3.13.0', surefire: '3.2.5', jar: '3.4.1', install: '3.1.2' };

const element = (name: string, content?: string) => (content ? `<${name}>${content}</${name}>\n` : '');

/** `lib`, `lib:1.0` or `org.other:lib:1.0` as a POM's elements. */
export function coordinates(module: string) {
  const parts = module.split(':');
  const [group, name, version] = parts.length === 3 ? parts : [GROUP, ...parts];
  return element('groupId', group) + element('artifactId', name) + element('version', version);
}

export const dependency = (module: string, more = '') => element('dependency', coordinates(module) + more);
export const bomImport = (module: string) => dependency(module, '<type>pom</type><scope>import</scope>');
export const JUNIT = dependency('junit:junit:4.13.2', '<scope>test</scope>');

export const plugin = (module: string, more = '') => element('plugin', coordinates(module) + more);
export const apachePlugin = (name: string, more = '', version = '') =>
  plugin(`org.apache.maven.plugins:maven-${name}-plugin:${version}`, more);
export const execution = (goal: string, phase = '') =>
  `<executions><execution>${element('phase', phase)}<goals><goal>${goal}</goal></goals></execution></executions>`;

export const enforcer = (rules: string, version = '3.5.0') =>
  apachePlugin('enforcer', `${execution('enforce')}<configuration><rules>${rules}</rules></configuration>`, version);

export interface PomParts {
  parent?: string;
  packaging?: string;
  modules?: string[];
  properties?: Record<string, string>;
  dependencies?: string[];
  managed?: string[];
  plugins?: string[];
  more?: string;
}

export function pom(module: string, parts: PomParts = {}) {
  const properties = { 'maven.compiler.source': '8', 'maven.compiler.target': '8', ...parts.properties };
  const pinned = Object.entries(PLUGINS).map(([name, version]) => apachePlugin(name, '', version));
  return element(
    'project',
    [
      element('modelVersion', '4.0.0'),
      element('parent', parts.parent && coordinates(parts.parent)),
      coordinates(module),
      element('packaging', parts.packaging ?? (parts.modules && 'pom')),
      element('modules', parts.modules?.map((name) => element('module', name)).join('')),
      element(
        'properties',
        Object.entries(properties)
          .map(([name, value]) => element(name, value))
          .join(''),
      ),
      element('dependencyManagement', element('dependencies', parts.managed?.join(''))),
      element('dependencies', parts.dependencies?.join('')),
      element(
        'build',
        element('pluginManagement', element('plugins', pinned.join(''))) + element('plugins', parts.plugins?.join('')),
      ),
      parts.more ?? '',
    ].join(''),
  );
}

/** A class with one static method that gives a text. */
export const javaClass = (name: string, method: string, value: string): Files => ({
  [`src/main/java/acme/${name}.java`]: `package acme;\npublic class ${name} {\n  public static String ${method}() { return ${value}; }\n}\n`,
});

/** A JUnit class, from the bodies of its tests by name. */
export function javaTests(name: string, tests: Record<string, string>): Files {
  const methods = Object.entries(tests).map(
    ([test, body]) => `  @org.junit.Test public void ${test}() throws Exception { ${body} }\n`,
  );
  return {
    [`src/test/java/acme/${name}.java`]: `package acme;\nimport static org.junit.Assert.*;\npublic class ${name} {\n${methods.join('')}}\n`,
  };
}

export const within = (folder: string, files: Files): Files =>
  Object.fromEntries(Object.entries(files).map(([path, content]) => [`${folder}/${path}`, content]));

export function mavenLib({ method = 'greet', greeting = 'hello' } = {}): Files {
  return { 'pom.xml': pom('lib:1.1-SNAPSHOT'), ...javaClass('Lib', method, `"${greeting}"`) };
}

export function mavenApp({ lib = 'lib:1.0', greeting = 'hello' } = {}): Files {
  return {
    'pom.xml': pom('app:2.0-SNAPSHOT', { dependencies: [dependency(lib), JUNIT] }),
    ...javaClass('App', 'run', 'Lib.greet()'),
    ...javaTests('AppTest', { greets: `assertEquals("${greeting}", App.run());` }),
  };
}
