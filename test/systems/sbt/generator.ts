/** A library of a macro and an sbt plugin, and a user whose tests see what each of them made at build time. */
import { MUNIT, needs, SCALA_212, sbtBuild, suite } from '../../support/sbt-family.js';

export const PARTS = ['generator', 'macro', 'setting'] as const;

/** Each part's word is in a helper, which the user's sources never name. */
export function wordsOf({ generator = 'old', macro = 'old', setting = 'old' }) {
  return {
    'plugin/Words.scala': `package acme\nobject Words { def generator = "${generator}"; def setting = "${setting}" }`,
    'macros/Helper.scala': `package acme\nobject Helper { def word = "${macro}" }`,
  };
}

export const GENERATING_LIB = sbtBuild(
  `ThisBuild / scalaVersion := "${SCALA_212}"
lazy val plugin = project.settings(name := "sbt-words", sbtPlugin := true)
lazy val macros = project.settings(libraryDependencies += "org.scala-lang" % "scala-reflect" % scalaVersion.value)`,
  {
    ...wordsOf({}),
    'macros/Macro.scala': `package acme
import scala.language.experimental.macros
object Macro {
  def word: String = macro expand
  def expand(c: scala.reflect.macros.blackbox.Context): c.Tree = c.universe.Literal(c.universe.Constant(Helper.word))
}`,
    // Like most generators, it skips its work where the output is there.
    'plugin/Generate.scala': `package acme
import sbt._, Keys._
object Generate extends AutoPlugin {
  override def trigger = allRequirements
  override def requires = plugins.JvmPlugin
  override def projectSettings = Seq(
    Test / testOptions += Tests.Setup(() => { System.setProperty("setting", Words.setting); () }),
    Compile / sourceGenerators += Def.task {
      val file = (Compile / sourceManaged).value / "Made.scala"
      if (!file.exists) IO.write(file, "package acme; object Made { def word = \\"" + Words.generator + "\\" }")
      Seq(file)
    }.taskValue)
}`,
  },
);

export const GENERATED_APP = sbtBuild(`name := "app"\nscalaVersion := "${SCALA_212}"\n${MUNIT}\n${needs('macros')}`, {
  'project/plugins.sbt': 'addSbtPlugin("com.acme" % "sbt-words" % "1.0.0")',
  'src/test/scala/Sees.scala': suite('Sees', {
    generator: 'assertEquals(Made.word, "old")',
    macro: 'assertEquals(Macro.word, "old")',
    setting: 'assertEquals(sys.props("setting"), "old")',
  }),
});
