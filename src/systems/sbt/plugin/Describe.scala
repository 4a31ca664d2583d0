package dbuildvalidator

import dbuildvalidator.Json.obj
import sbt._
import sbt.Keys._

/** What each subproject publishes and asks for, and what it resolves to. */
object Describe {
  private val Unused = Set("scala-doc-tool", "docs", "sources", "pom")

  /** Those of `refs` that have something to publish, and do not decline to. */
  def publishing(build: Build, refs: Seq[ProjectRef]): Seq[ProjectRef] = {
    def onlyAggregates(ref: ProjectRef) = {
      val project = build.get(ref / thisProject)
      val sources = PathFinder(build.get(ref / Compile / unmanagedSourceDirectories)) ** ("*.scala" | "*.java")
      project.aggregate.nonEmpty && project.dependencies.isEmpty && sources.get().isEmpty
    }
    refs.zip(build.each(refs)(_ / publish / skip)).collect {
      case (ref, false) if build.get(ref / publishArtifact) && !onlyAggregates(ref) => ref
    }
  }

  def subprojects(build: Build): Json.Fields = {
    val publishers = publishing(build, build.refs).toSet
    val described = build.refs.map(ref => subproject(build, ref, publishers(ref)))
    obj("subprojects" -> described, "resolved" -> MetaBuild.resolved)
  }

  private def subproject(build: Build, ref: ProjectRef, publishes: Boolean): Json.Fields = {
    val project = build.get(ref / thisProject)
    val own = build.get(ref / scalaVersion)
    val module = build.get(ref / projectID)
    val libraries = build.get(ref / libraryDependencies).filterNot(Build.isScala(_) && build.get(ref / sbtPlugin))
    val crossBuilds = (own +: build.get(ref / crossScalaVersions)).distinct.map { scala =>
      val binary = if (scala == own) build.get(ref / scalaBinaryVersion) else CrossVersion.binaryScalaVersion(scala)
      val needs = libraries.map { library =>
        obj("id" -> Build.idOf(library, scala, binary), "declared" -> library.revision)
      }
      obj("scala" -> scala, "id" -> Build.idOf(module, scala, binary), "needs" -> needs)
    }
    obj(
      "name" -> build.nameOf(ref),
      "root" -> (ref == ProjectRef(build.extracted.structure.root, build.extracted.rootProject(ref.build))),
      "version" -> build.get(ref / version),
      "publishes" -> publishes,
      "plugin" -> build.get(ref / sbtPlugin),
      "usesScala" -> (build.get(ref / autoScalaLibrary) || build.get(ref / crossPaths)),
      "dependsOn" -> project.dependencies.map(dependency => build.nameOf(dependency.project)),
      "aggregates" -> project.aggregate.map(build.nameOf),
      "crossBuilds" -> crossBuilds
    )
  }

  /** The modules of a report, with the files that go on the classpaths. */
  def modules(report: UpdateReport, ofPlugin: Boolean): Seq[(ModuleID, Seq[File])] =
    for {
      configuration <- report.configurations if !Unused(configuration.configuration.name)
      module <- configuration.modules if !module.evicted && !(ofPlugin && Build.isScala(module.module))
    } yield (module.module, module.artifacts.map(_._2))

  def resolvedModule(module: ModuleID, files: Seq[File], level: Int, declared: Option[String]): Json.Fields =
    obj("id" -> Build.idOf(module), "level" -> level, "version" -> module.revision) ++
      obj("files" -> files, "declared" -> declared)

  def resolved(build: Build, refs: Seq[ProjectRef]): Json.Fields = {
    def idIn(ref: ProjectRef, module: ModuleID) =
      Build.idOf(module, build.get(ref / scalaVersion), build.get(ref / scalaBinaryVersion))
    val own = build.refs.map(ref => idIn(ref, build.get(ref / projectID))).toSet
    val found = refs.zip(build.each(refs)(_ / update)).flatMap { case (ref, report) =>
      val declared = build.get(ref / libraryDependencies).map(library => (idIn(ref, library), library.revision)).toMap
      modules(report, build.get(ref / sbtPlugin)).collect {
        case (module, files) if files.nonEmpty || !own(Build.idOf(module)) =>
          resolvedModule(module, files, 0, declared.get(Build.idOf(module)))
      }
    }
    obj("resolved" -> (found.distinct ++ MetaBuild.resolved))
  }
}
