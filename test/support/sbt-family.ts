import { join } from 'node:path';
import { type Files, scratch } from './scratch.js';

export const SCALA_212 = '2.12.20';
export const SCALA_213 = '2.13.16';
export const MUNIT = 'libraryDependencies += "org.scalameta" %% "munit" % "1.0.0" % Test';

export const needs = (name: string, rest = '') => `libraryDependencies += "com.acme" %% "${name}" % "1.0.0"${rest}`;

/** A fixture's sbt lives for seconds, in which neither the optimising compiler nor the verifier pays for itself. */
export const QUICK_JVM = {
  DBUILD_VALIDATOR_PASS_ENV: 'JAVA_TOOL_OPTIONS',
  JAVA_TOOL_OPTIONS: [
    '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote',
    // Loading classes is most of the work, and would stop to grow each of these.
    '-Xmn384m -XX:MetaspaceSize=512m -XX:+UnlockExperimentalVMOptions -XX:SymbolTableSize=262144',
    '-XX:C1MaxInlineSize=12 -XX:MaxJavaStackTraceDepth=64 -XX:-UsePerfData -Dguice_include_stack_traces=OFF',
    process.env.JAVA_TOOL_OPTIONS ?? '',
  ].join(' '),
};

/** Keeps sbt to Maven Central and the `releases` folder. Unless `only` is off, a build's own resolvers are ignored. */
export function sbtEnv({ releases = '', only = true } = {}) {
  const repositories = ['[repositories]', 'local', releases && `releases: ${releases}`, 'maven-central', ''].join('\n');
  const file = join(scratch({ repositories }), 'repositories');
  return { SBT_OPTS: `-Dsbt.repository.config=${file} -Dsbt.override.build.repos=${only}` };
}

/** A build in the group `com.acme` at version 1.0.0. `definition` is the rest of its `build.sbt`. */
export function sbtBuild(definition: string, files: Files = {}, sbtVersion = '1.11.7'): Files {
  return {
    '.gitignore': 'target/\n',
    'project/build.properties': `sbt.version=${sbtVersion}\n`,
    'build.sbt': `ThisBuild / organization := "com.acme"
ThisBuild / version := "1.0.0"
ThisBuild / scalaVersion := "${SCALA_213}"
${definition}
`,
    ...files,
  };
}

/** A munit suite with one test for each entry of `checks`. */
export function suite(name: string, checks: Record<string, string>) {
  const tests = Object.entries(checks).map(([title, check]) => `  test("${title}")(${check})\n`);
  return `package acme\n\nclass ${name} extends munit.FunSuite {\n${tests.join('')}}\n`;
}

/** The object `Lib`, with one method, and a test of it. */
export function sbtLib(name: string, { method = 'greet', word = 'hello', settings = '' } = {}): Files {
  return sbtBuild(`name := "${name}"\n${MUNIT}\n${settings}`, {
    'src/main/scala/Lib.scala': `package acme\n\nobject Lib {\n  def ${method}: String = "${word}"\n}\n`,
    'src/test/scala/LibSuite.scala': suite('LibSuite', { speaks: `assertEquals(Lib.${method}, "${word}")` }),
  });
}

/** Calls `Lib.greet` from the module `lib`, and has one test. */
export function sbtApp(name: string, { lib = 'lib', settings = '' } = {}): Files {
  return sbtBuild(`name := "${name}"\n${MUNIT}\n${needs(lib)}\n${settings}`, {
    'src/main/scala/App.scala': 'package acme\n\nobject App {\n  def line: String = Lib.greet + "!"\n}\n',
    'src/test/scala/AppSuite.scala': suite('AppSuite', { greets: 'assertEquals(App.line, "hello!")' }),
  });
}
