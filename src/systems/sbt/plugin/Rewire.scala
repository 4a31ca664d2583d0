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

  /** A download address would bypass this run's repository, and documentation is made only for a deploy. */
  def at(library: ModuleID, revision: String): ModuleID = {
    val artifacts = library.explicitArtifacts.filterNot(_.classifier.contains(Artifact.DocClassifier))
    library.withRevision(revision).withExplicitArtifacts(artifacts.map(_.withUrl(None)))
  }

  /** `keep` are the ids that a development tool of this subproject needs as they were released. */
  def settings(wiring: Json, keep: Seq[String] = Nil): Seq[Setting[_]] = {
    val all =
      wiring("versions").fields.collect { case (id, version) if !keep.contains(id) => moduleOf(id, version.text) }
    val deferred = wiring("deferred").texts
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

    if (all.isEmpty && deferred.isEmpty) Nil
    else
      Seq(
        // `libraryDependencies` stays as it is, and so still tells what was declared.
        Build.redefine(allDependencies)(Def.task {
          val (scala, binary) = (scalaVersion.value, scalaBinaryVersion.value)
          val versions = rewired.value.map(module => (Build.idOf(module), module.revision)).toMap
          allDependencies.value.flatMap { library =>
            val id = Build.idOf(library, scala, binary)
            if (deferred.contains(id)) None else Some(versions.get(id).fold(library)(at(library, _)))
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
