package dbuildvalidator

import sbt._

/** The builds under `project/`. */
object MetaBuild {
  /** 1 for `project`, 2 for `project/project`. */
  def levelOf(folder: File): Option[Int] =
    IO.relativize(Build.root, folder.getCanonicalFile).map(_.split('/').toList).collect {
      case path if path.forall(_ == "project") => path.size
    }

  /** Called from a one-line `.sbt` file that sorts last, so that it overrules the project's own settings. */
  def rewired(level: Int): Seq[Setting[_]] = Rewire.settings(Json.read(Steps.folder / "levels.json")(level.toString))
}
