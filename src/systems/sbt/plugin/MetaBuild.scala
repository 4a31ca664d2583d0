package dbuildvalidator

import sbt._
import sbt.Keys._
import scala.collection.concurrent.TrieMap

/** The builds under `project/`. They are gone once sbt has loaded, so what they resolve is noted as it happens. */
object MetaBuild {
  private val levels = TrieMap.empty[Int, Seq[Json.Fields]]

  /** 1 for `project`, 2 for `project/project`. */
  private def levelOf(folder: File): Option[Int] =
    IO.relativize(Build.root, folder.getCanonicalFile).map(_.split('/').toList).collect {
      case path if path.forall(_ == "project") => path.size
    }

  def resolved: Seq[Json.Fields] = levels.toList.sortBy(_._1).flatMap(_._2)

  def recording: Seq[Setting[_]] = Seq(
    Build.redefine(update)(Def.task {
      val report = update.value
      val (scala, binary) = (scalaVersion.value, scalaBinaryVersion.value)
      val declared =
        libraryDependencies.value.map(library => (Build.idOf(library, scala, binary), library.revision)).toMap
      // sbt itself is `provided`: the launcher supplies it, whatever is resolved here.
      val loaded = report.withConfigurations(report.configurations.filter(_.configuration.name == "runtime"))
      for (level <- levelOf(baseDirectory.value) if sbtPlugin.value)
        levels(level) = Describe.modules(loaded, ofPlugin = true).map { case (module, files) =>
          Describe.resolvedModule(module, files, level, declared.get(Build.idOf(module)))
        }
      report
    })
  )

  /** Called from a one-line `.sbt` file that sorts last, so that it overrules the project's own settings. */
  def rewired(level: Int): Seq[Setting[_]] = Rewire.settings(Json.read(Steps.folder / "levels.json")(level.toString))
}
