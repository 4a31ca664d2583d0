/** sbt builds in Java, which spare the start of a Scala compiler, and releases that are made without sbt. */
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SCALA_212, sbtBuild } from '../../support/sbt-family.js';
import { type Files, scratch } from '../../support/scratch.js';

export const uses = (name: string, rest = '', version = '1.0.0') =>
  `libraryDependencies += "com.acme" % "${name}" % "${version}"${rest}`;

/** sbt compiles each expression by itself, so what all builds share is one. */
export const javaBuild = (definition: string, files: Files = {}, sbtVersion?: string) => ({
  ...sbtBuild('', {}, sbtVersion),
  'build.sbt': `inThisBuild(Seq(organization := "com.acme", version := "1.0.0", scalaVersion := "${SCALA_212}", crossPaths := false,
  autoScalaLibrary := false, libraryDependencies += "com.github.sbt" % "junit-interface" % "0.13.3" % Test))
${definition}
`,
  ...files,
});

/** A class with a static method for each entry, which gives that expression. */
export function javaClass(name: string, methods: Record<string, string>) {
  const lines = Object.entries(methods).map(
    ([method, value]) => `public static String ${method}() { return ${value}; }`,
  );
  return `package acme; public class ${name} { ${lines.join(' ')} }`;
}

/** A JUnit class with a test for each entry, in the order of their names. */
export function junit(name: string, tests: Record<string, string>, folder = 'src/test'): Files {
  const methods = Object.entries(tests).map(
    ([title, body]) => `  @Test public void ${title}() throws Exception { ${body}; }\n`,
  );
  return {
    [`${folder}/java/acme/${name}.java`]: `package acme;
import org.junit.*;
import static org.junit.Assert.*;
@FixMethodOrder(org.junit.runners.MethodSorters.NAME_ASCENDING)
public class ${name} {\n${methods.join('')}}\n`,
  };
}

interface Release {
  name: string;
  version?: string;
  classes?: Record<string, Record<string, string>>;
  /** `name:version` of releases that come earlier in the list. */
  needs?: string[];
  scm?: string;
}

/** A Maven repository in a folder. */
export function releaseFolder(releases: Release[]) {
  const root = scratch();
  const stem = (name: string, version: string) => join(root, 'com/acme', name, version, `${name}-${version}`);
  const coordinates = (name: string, version: string) =>
    `<groupId>com.acme</groupId><artifactId>${name}</artifactId><version>${version}</version>`;
  for (const { name, version = '1.0.0', classes = {}, needs = [], scm } of releases) {
    const needed = needs.map((need) => need.split(':') as [string, string]);
    const sources = Object.entries(classes).map(([type, methods]) => [`${type}.java`, javaClass(type, methods)]);
    const cwd = scratch({ ...Object.fromEntries(sources), 'out/released.txt': name });
    const classpath = ['.', ...needed.map((need) => `${stem(...need)}.jar`)].join(':');
    const quick = '-J-XX:TieredStopAtLevel=1';
    if (sources.length > 0)
      execFileSync('javac', [quick, '-cp', classpath, '-d', 'out', ...sources.map(([file]) => file!)], { cwd });
    mkdirSync(join(stem(name, version), '..'), { recursive: true });
    execFileSync('jar', [quick, 'cf', `${stem(name, version)}.jar`, '-C', 'out', '.'], { cwd });
    const dependencies = needed.map((need) => `<dependency>${coordinates(...need)}</dependency>`).join('');
    const origin = scm ? `<scm><url>${scm}</url></scm>` : '';
    const body = `<modelVersion>4.0.0</modelVersion>${coordinates(name, version)}${origin}<dependencies>${dependencies}</dependencies>`;
    writeFileSync(`${stem(name, version)}.pom`, `<project>${body}</project>`);
  }
  return root;
}
