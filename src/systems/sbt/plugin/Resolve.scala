package dbuildvalidator

import dbuildvalidator.Json.obj
import sbt._
import sbt.Keys._

/** Resolves subprojects, and says what else the validator must know about their classpaths. */
object Resolve {
  private val Main = Set("compile", "runtime", "provided", "optional", "compile-internal", "runtime-internal")

  /** Whether only tests get this library. */
  def isForTests(library: ModuleID): Boolean =
    library.configurations.exists(_.split(';').flatMap(_.split("->").head.split(',')).map(_.trim).forall(Set("test", "it")))

  def apply(build: Build, request: Json): Json.Fields = {
    val refs = build.named(request("subprojects").texts)
    val rewired = request("rewired").texts.toSet
    val asks = refs.zip(build.each(refs)(_ / update)).flatMap { case (ref, report) => toolAsks(build, ref, report, rewired) }
    obj("resolved" -> Resolutions.all, "toolAsks" -> asks, "unmanaged" -> unmanaged(build, refs))
  }

  /** The versions that development tools ask for of the rewired modules that nothing else here uses. */
  private def toolAsks(build: Build, ref: ProjectRef, report: UpdateReport, rewired: Set[String]): Seq[Json.Fields] = {
    def ids(found: Seq[(ModuleID, Seq[File])]) = found.map(one => Build.idOf(one._1)).toSet
    val libraries = (ref +: build.get(buildDependencies).classpathTransitiveRefs(ref)).flatMap { one =>
      build.get(one / libraryDependencies)
    }
    val indirect = ids(Resolutions.modules(report)).intersect(rewired) --
      ids(Resolutions.modules(report, Main)) -- libraries.map(build.idIn(ref, _))
    if (indirect.isEmpty) Nil
    else {
      val resolution = build.each(Seq(ref))(_ / dependencyResolution).head
      for {
        tool <- libraries.distinct if !rewired(build.idIn(ref, tool))
        module <- Retrievals.alone(resolution, tool, build.get(ref / scalaModuleInfo), Logger.Null)
        if indirect(Build.idOf(module))
      } yield obj("subproject" -> build.nameOf(ref), "tool" -> build.idIn(ref, tool)) ++
        obj("id" -> Build.idOf(module), "version" -> module.revision)
    }
  }

  private def unmanaged(build: Build, refs: Seq[ProjectRef]): Seq[Json.Fields] = {
    val scopes = refs.flatMap(ref => build.scopesOf(unmanagedJars.key, ref).map((ref, _)))
    val classpaths = build.run(scopes.map { case (_, scope) => build.extracted.getOpt(scope / unmanagedJars).get })
    scopes.zip(classpaths).flatMap { case ((ref, _), jars) =>
      jars.map(jar => obj("file" -> Compat.toFile(build, jar.data), "scala" -> build.get(ref / scalaBinaryVersion)))
    }.distinct
  }
}
