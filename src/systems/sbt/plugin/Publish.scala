package dbuildvalidator

import dbuildvalidator.Json.obj
import sbt._
import sbt.Keys._

/** Copies packaged artifacts into Maven's layout. sbt's `publish` is not used, so nothing is signed or uploaded. */
object Publish {
  def apply(build: Build, request: Json): Json.Fields = {
    val compiled = build.named(request("compile").texts)
    val wanted = build.named(request("publish").texts)
    val published = if (request("askAgain").flag) wanted.diff(Withholding(build, wanted).keys.toList) else wanted
    build.each(compiled)(_ / Compile / compile)
    val modules = published.zip(packaged(asReleased(build, published), published, request("forDeploy").flag)).map { case (ref, artifacts) =>
      val files = artifacts.map { case (artifact, packaged) => (artifact, Compat.toFile(build, packaged)) }
      copy(build, ref, files, file(request("output").text))
    }
    val scalas = compiled.filter(ref => build.get(ref / autoScalaLibrary)).map(ref => build.get(ref / scalaVersion))
    obj("published" -> modules, "scalaVersions" -> scalas.distinct, "resolved" -> Resolutions.all)
  }

  /** A subproject that has artifacts only as a release is still taken for a snapshot. */
  private def asReleased(build: Build, refs: Seq[ProjectRef]): Build = {
    val without = refs.filterNot(ref => build.get(ref / publishArtifact))
    if (without.isEmpty) build else build.including(without.map(_ / publishArtifact := true))
  }

  /** `sbt test` makes no sources jar, so one that cannot be made fails only a deploy, or a dependent that wants it. */
  private def packaged(build: Build, refs: Seq[ProjectRef], forDeploy: Boolean) =
    try build.each(refs)(_ / packagedArtifacts)
    catch {
      case failure: StepFailed if !forDeploy && failure.concerns(packageSrc.key.label) =>
        val without = for (ref <- refs; in <- Seq(Compile, Test)) yield ref / in / packageSrc / publishArtifact := false
        build.including(without).each(refs)(_ / packagedArtifacts)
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
