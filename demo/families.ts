/** Three siblings, twice over. `table` and `report` use `text`, whose pull request renames what `report` calls. */

export type Files = Readonly<Record<string, string>>;

export interface Family {
  readonly repositories: Readonly<Record<'text' | 'table' | 'report', Files>>;
  /** The files that the pull request changes in `text`. */
  readonly change: Files;
}

function sbtProject(name: string, code: string, check: string): Files {
  const library = name === 'text' ? '' : 'libraryDependencies += "com.acme" %% "text" % "1.0.0"\n';
  return {
    'project/build.properties': 'sbt.version=1.11.7\n',
    'build.sbt': `organization := "com.acme"
name := "${name}"
version := "1.0.0"
scalaVersion := "2.13.16"
libraryDependencies += "org.scalameta" %% "munit" % "1.0.0" % Test
${library}`,
    'src/main/scala/Main.scala': `package acme\n\n${code}\n`,
    'src/test/scala/Suite.scala': `package acme\n\nclass Suite extends munit.FunSuite {\n  test("${name}")(${check})\n}\n`,
  };
}

function sbtText(shout: string): Files {
  const code = `object Text {
  def ${shout}(text: String): String = text.toUpperCase
  def pad(text: String): String = text.padTo(4, ' ')
}`;
  return sbtProject('text', code, `assertEquals(Text.${shout}("hi"), "HI")`);
}

export const SBT_FAMILY: Family = {
  repositories: {
    text: sbtText('shout'),
    table: sbtProject(
      'table',
      'object Table {\n  def cell(text: String): String = Text.pad(text) + "|"\n}',
      'assertEquals(Table.cell("a"), "a   |")',
    ),
    report: sbtProject(
      'report',
      'object Report {\n  def title: String = Text.shout("sales")\n}',
      'assertEquals(Report.title, "SALES")',
    ),
  },
  change: sbtText('upper'),
};

function npmProject(name: string, code: string, check: string): Files {
  const manifest = {
    name: `@acme/${name}`,
    version: '1.0.0',
    files: ['index.js'],
    scripts: { test: 'node test.js' },
    dependencies: name === 'text' ? {} : { '@acme/text': '^1.0.0' },
  };
  return {
    'package.json': `${JSON.stringify(manifest, null, 2)}\n`,
    'index.js': `${code}\n`,
    'test.js': `const assert = require('node:assert');
const { test } = require('node:test');
const ${name} = require('./index.js');

test('${name}', () => ${check});
`,
  };
}

function npmText(shout: string): Files {
  const code = `exports.${shout} = (text) => text.toUpperCase();\nexports.pad = (text) => text.padEnd(4);`;
  return npmProject('text', code, `assert.equal(text.${shout}('hi'), 'HI')`);
}

export const NPM_FAMILY: Family = {
  repositories: {
    text: npmText('shout'),
    table: npmProject(
      'table',
      "const { pad } = require('@acme/text');\n\nexports.cell = (text) => pad(text) + '|';",
      "assert.equal(table.cell('a'), 'a   |')",
    ),
    report: npmProject(
      'report',
      "const { shout } = require('@acme/text');\n\nexports.title = () => shout('sales');",
      "assert.equal(report.title(), 'SALES')",
    ),
  },
  change: npmText('upper'),
};
