package dbuildvalidator

import dbuildvalidator.Json.obj
import sbt._
import sbt.Keys._

/** What each subproject publishes and asks for. */
object Describe {
  def subprojects(build: Build): Json.Fields = {
    val withheld = Withholding(build, build.refs)
    def reached(task: String) =
      build.typed(task).filterNot(key => build.isEmptied(key.scope, key.key)).flatMap(key => build.nameOf(key.scope)).toSet
    val (tested, uploaded) = (reached("test"), reached("publish"))
    val described = build.refs.map { ref =>
      subproject(build, ref) ++ obj("withheld" -> withheld.get(ref), "tested" -> tested(build.nameOf(ref))) ++
        obj("uploaded" -> uploaded(build.nameOf(ref)), "scripted" -> hasScriptedTests(build, ref))
    }
    obj("subprojects" -> described, "resolved" -> Resolutions.ofBuildDefinition, "origins" -> origins(build)) ++
      obj("ownTest" -> (build.hasCommand("test") || build.settingsByKey(test.key).exists(isOwn)))
  }

  private def isOwn(setting: Setting[_]): Boolean = !setting.pos.toString.contains("Defaults")

  private def origins(build: Build): Seq[String] =
    build.refs.filter(_.build == build.extracted.structure.root).flatMap { ref =>
      build.get(ref / scmInfo).toList.flatMap(scm => Seq(scm.browseUrl.toString, scm.connection)) ++
        Origins.inPom(build.get(ref / pomExtra).toString)
    }.distinct

  private def hasFiles(build: Build, folders: SettingKey[Seq[File]], names: FileFilter): Boolean =
    (PathFinder(build.extracted.getOpt(folders).getOrElse(Nil)) ** names).get().exists(_.isFile)

  private val Sources: FileFilter = ("*.scala": NameFilter) | "*.java"

  private def hasContent(build: Build, ref: ProjectRef): Boolean = {
    def generators(key: SettingKey[Seq[Task[Seq[File]]]]) = build.get(ref / Compile / key).size
    // sbt brings one resource generator. A plugin may add generators to every subproject, also to a mere `root`.
    val generates =
      generators(sourceGenerators) + generators(resourceGenerators) > 1 && build.get(ref / moduleName) != "root"
    generates || (build.get(ref / baseDirectory) * Sources).get().nonEmpty ||
    Seq(unmanagedSourceDirectories, unmanagedResourceDirectories).exists { folders =>
      hasFiles(build, ref / Compile / folders, AllPassFilter)
    }
  }

  private def hasScriptedTests(build: Build, ref: ProjectRef): Boolean = {
    val named = build.lookUp(Build.scopeOf(ref), "sbtTestDirectory").collect { case folder: File => folder }
    named.getOrElse(build.get(ref / sourceDirectory) / "sbt-test").isDirectory
  }

  /** The configurations that can run tests, and have sources. */
  private def testConfigurations(build: Build, ref: ProjectRef): Seq[String] =
    build.scopesOf(definedTests.key, ref).flatMap { scope =>
      scope.config.toOption.map(_.name).filter(_ => hasFiles(build, scope / unmanagedSourceDirectories, Sources))
    }.distinct

  private def subproject(build: Build, ref: ProjectRef): Json.Fields = {
    val project = build.get(ref / thisProject)
    val own = build.get(ref / scalaVersion)
    val module = build.get(ref / projectID)
    val libraries = build.get(ref / libraryDependencies).filterNot(Build.isScala(_) && build.get(ref / sbtPlugin))
    val crossBuilds = (own +: build.get(ref / crossScalaVersions)).distinct.map { scala =>
      val binary = if (scala == own) build.get(ref / scalaBinaryVersion) else CrossVersion.binaryScalaVersion(scala)
      val needs = libraries.map { library =>
        obj("id" -> Build.idOf(library, scala, binary), "declared" -> library.revision) ++
          obj("dev" -> Resolve.isForTests(library))
      }
      obj("scala" -> scala, "id" -> Build.idOf(module, scala, binary), "needs" -> needs)
    }
    obj(
      "name" -> build.nameOf(ref),
      "root" -> (ref == ProjectRef(build.extracted.structure.root, build.extracted.rootProject(ref.build))),
      "current" -> (ref == Configure.firstProject(build)),
      "version" -> build.get(ref / version),
      "snapshot" -> build.get(ref / isSnapshot),
      "empty" -> (project.dependencies.isEmpty && !hasContent(build, ref)),
      "testConfigurations" -> testConfigurations(build, ref),
      "plugin" -> build.get(ref / sbtPlugin),
      "usesScala" -> (build.get(ref / autoScalaLibrary) || build.get(ref / crossPaths)),
      "dependsOn" -> project.dependencies.map(dependency => build.nameOf(dependency.project)),
      "aggregates" -> project.aggregate.map(build.nameOf),
      "crossBuilds" -> crossBuilds
    )
  }
}
