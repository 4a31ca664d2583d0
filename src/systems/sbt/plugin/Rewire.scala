package dbuildvalidator

import sbt._
import sbt.Keys._

/** The settings that make one subproject use this run's modules. */
object Rewire {
  private val PluginName = """(.+)_(2\.\d+)_(1\.0)""".r
  /** Absent before sbt 1.5. */
  private val schemes = SettingKey[Seq[ModuleID]]("libraryDependencySchemes")

  def moduleOf(id: String, revision: String): ModuleID = {
    val (group, name) = id.splitAt(id.indexOf(':'))
    ModuleID(group, name.tail, revision)
  }

  /** Poms name an sbt plugin either with its suffixes or with attributes. */
  private def spellings(module: ModuleID): Seq[ModuleID] = module.name match {
    case PluginName(name, scala, sbt) => Seq(module, Defaults.sbtPluginExtra(module.withName(name), sbt, scala))
    case _                            => Seq(module)
  }

  def settings(wiring: Json): Seq[Setting[_]] = {
    val all = wiring("versions").fields.map { case (id, revision) => moduleOf(id, revision.text) }
    val rewired = Def.setting {
      val isPlugin = sbtPlugin.value
      all.filterNot(module => isPlugin && Build.isScala(module))
    }
    val rewritesOverrides = wiring("rewriteOverrides").flag
    val folder = file(wiring("repository").text)
    val repositories = Vector(
      MavenRepository("dbuild-validator-maven", (folder / "maven").toURI.toString),
      Resolver.file("dbuild-validator-ivy", folder / "ivy")(Resolver.ivyStylePatterns)
    ).filter(repository => (folder / repository.name.split('-').last).exists)

    if (all.isEmpty) Nil
    else
      Seq(
        // `libraryDependencies` stays as it is, and so still tells what was declared.
        Build.redefine(allDependencies)(Def.task {
          val (scala, binary) = (scalaVersion.value, scalaBinaryVersion.value)
          val versions = rewired.value.map(module => (Build.idOf(module), module.revision)).toMap
          allDependencies.value.map { library =>
            versions.get(Build.idOf(library, scala, binary)).fold(library)(library.withRevision)
          }
        }),
        dependencyOverrides := {
          val (scala, binary, modules) = (scalaVersion.value, scalaBinaryVersion.value, rewired.value)
          def same(a: ModuleID)(b: ModuleID) = Build.idOf(a, scala, binary) == Build.idOf(b, scala, binary)
          val kept = dependencyOverrides.value.filterNot(pin => rewritesOverrides && modules.exists(same(pin)))
          kept ++ modules.filterNot(module => kept.exists(same(module))).flatMap(spellings)
        },
        schemes := all.flatMap(spellings).map(_.withRevision("always")) ++ schemes.?.value.getOrElse(Nil),
        // With `sbt.override.build.repos`, sbt looks at the launcher's list and at nothing else.
        bootResolvers ~= (_.map(repositories ++ _)),
        externalResolvers ~= (repositories ++ _)
      )
  }
}
