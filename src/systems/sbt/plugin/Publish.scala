package dbuildvalidator

import dbuildvalidator.Json.obj
import sbt._
import sbt.Keys._

/** Copies packaged artifacts into Maven's layout. sbt's `publish` is not used, so nothing is signed or uploaded. */
object Publish {
  def apply(build: Build, request: Json): Json.Fields = {
    val compiled = build.named(request("compile").texts)
    // Asked again, since the answer may depend on the Scala version or on a command.
    val published = Describe.publishing(build, build.named(request("publish").texts))
    discardStaleClasses(build, build.named(request("involved").texts), request("repository").text)
    build.each(compiled)(_ / Compile / compile)
    val modules = published.zip(build.each(published)(_ / packagedArtifacts)).map { case (ref, artifacts) =>
      val files = artifacts.map { case (artifact, packaged) => (artifact, Compat.toFile(build, packaged)) }
      copy(build, ref, files, file(request("output").text))
    }
    val scalas = compiled.filter(ref => build.get(ref / autoScalaLibrary)).map(ref => build.get(ref / scalaVersion))
    obj("published" -> modules, "scalaVersions" -> scalas.distinct)
  }

  /**
   * Zinc recompiles only the sources that name a class of a changed jar. That misses a macro's helpers, an inlined
   * constant and a new name that shadows another, so classes that were compiled against other upstream files go.
   */
  private def discardStaleClasses(build: Build, refs: Seq[ProjectRef], repository: String): Unit =
    for ((ref, report) <- refs.zip(build.each(refs)(_ / update))) {
      val upstream = report.allFiles.filter(_.getPath.contains(file(repository).getName))
      val stamp = (sys.props("java.version") +: upstream.map(jar => Hash.toHex(Hash(jar))).sorted).mkString("\n")
      val stampFile = build.get(ref / crossTarget) / "dbuild-validator.stamp"
      if (stampFile.exists && IO.read(stampFile) != stamp) {
        val scopes = build.scopesOf(classDirectory.key).filter(_.project == Select(ref))
        IO.delete(scopes.map(scope => build.get(scope / classDirectory)))
      }
      IO.write(stampFile, stamp)
    }

  private def copy(build: Build, ref: ProjectRef, artifacts: Map[Artifact, File], output: File): Json.Fields = {
    val module = build.get(ref / projectID)
    val (scala, binary) = (build.get(ref / scalaVersion), build.get(ref / scalaBinaryVersion))
    val id = Build.idOf(module, scala, binary)
    val folder = s"maven/${module.organization.replace('.', '/')}/${id.split(':').last}/${module.revision}"
    val files = artifacts.toList.map { case (artifact, source) =>
      val name = Build.crossed(module, artifact.name, scala, binary)
      val path = s"$folder/$name-${module.revision}${artifact.classifier.fold("")("-" + _)}.${artifact.extension}"
      IO.copyFile(source, output / path)
      path
    }
    val suffix = Some(binary).filter(_ => id.contains(s"_$binary"))
    val sbtVersion = Build.extra(module, "sbtVersion")
    obj(
      "id" -> id,
      "subproject" -> build.nameOf(ref),
      "version" -> module.revision,
      "files" -> files.distinct.sorted,
      "plugin" -> build.get(ref / sbtPlugin),
      "attributes" -> obj("scalaVersion" -> suffix, "sbtVersion" -> sbtVersion)
    )
  }
}
