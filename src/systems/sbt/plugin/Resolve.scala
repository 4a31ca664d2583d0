package dbuildvalidator

import dbuildvalidator.Json.obj
import sbt._
import sbt.Keys._

/** Resolves subprojects, and says what else the validator must know about their classpaths. */
object Resolve {
  private val Main = Set("compile", "runtime", "provided", "optional", "compile-internal", "runtime-internal")

  /** Whether only tests get this library. */
  def isForTests(library: ModuleID): Boolean =
    library.configurations.exists { mappings =>
      mappings.split(';').flatMap(_.split("->").head.split(',')).map(_.trim).forall(Set("test", "it"))
    }

  def apply(build: Build, request: Json): Json.Fields = {
    val refs = build.named(request("subprojects").texts)
    val rewired = request("rewired").texts.toSet
    val indirect = refs.zip(build.each(refs)(_ / update)).map { case (ref, report) =>
      def ids(found: Seq[(ModuleID, Seq[File])]) = found.map(one => Build.idOf(one._1)).toSet
      val needed = ids(Resolutions.modules(report, Main)) ++ librariesOf(build, ref).map(build.idIn(ref, _))
      (ref, ids(Resolutions.modules(report)).intersect(rewired) -- needed)
    }
    val asks = toolAsks(build, indirect.filter(_._2.nonEmpty), rewired)
    obj("resolved" -> Resolutions.all, "toolAsks" -> asks, "unmanaged" -> unmanaged(build, refs))
  }

  private def librariesOf(build: Build, ref: ProjectRef): Seq[ModuleID] =
    (ref +: build.get(buildDependencies).classpathTransitiveRefs(ref)).flatMap { one =>
      build.get(one / libraryDependencies)
    }

  /** The versions that development tools ask for of the rewired modules that nothing else in a subproject uses. */
  private def toolAsks(build: Build, indirect: Seq[(ProjectRef, Set[String])], rewired: Set[String]) = {
    // Coursier applies a subproject's overrides to whatever is resolved for it.
    lazy val unpinned = build.including(indirect.map { case (ref, _) => ref / dependencyOverrides := Nil })
    for {
      (ref, ids) <- indirect
      resolution = unpinned.each(Seq(ref))(_ / dependencyResolution).head
      tool <- librariesOf(build, ref).distinct if !rewired(build.idIn(ref, tool))
      module <- Retrievals.alone(resolution, tool, build.get(ref / scalaModuleInfo)) if ids(Build.idOf(module))
    } yield obj("subproject" -> build.nameOf(ref), "tool" -> build.idIn(ref, tool)) ++
      obj("id" -> Build.idOf(module), "version" -> module.revision)
  }

  private def unmanaged(build: Build, refs: Seq[ProjectRef]): Seq[Json.Fields] = {
    val scopes = refs.flatMap(ref => build.scopesOf(unmanagedJars.key, ref).map((ref, _)))
    val classpaths = build.run(scopes.map { case (_, scope) => build.extracted.getOpt(scope / unmanagedJars).get })
    scopes.zip(classpaths).flatMap { case ((ref, _), jars) =>
      jars.map(jar => obj("file" -> Compat.toFile(build, jar.data), "scala" -> build.get(ref / scalaBinaryVersion)))
    }.distinct
  }
}
