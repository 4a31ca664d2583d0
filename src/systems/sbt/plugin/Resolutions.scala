package dbuildvalidator

import dbuildvalidator.Json.obj
import sbt._
import sbt.Keys._
import scala.collection.concurrent.TrieMap

/**
 * What sbt resolves, noted as it happens: the builds under `project/` are gone once sbt has loaded, and a task or an
 * alias may reach any subproject, at any Scala version.
 */
object Resolutions {
  private val Unused = Set("scala-doc-tool", "docs", "sources", "pom")

  private val ofBuild = TrieMap.empty[Int, Seq[Json.Fields]]
  private val ofSubprojects = TrieMap.empty[Json.Fields, Unit]

  def ofBuildDefinition: Seq[Json.Fields] = ofBuild.toList.sortBy(_._1).flatMap(_._2)
  def all: Seq[Json.Fields] = ofSubprojects.keys.toList.sortBy(_("id").toString) ++ ofBuildDefinition
  def forget(): Unit = ofSubprojects.clear()

  /** The modules of a report, with the files that go on the classpaths. */
  def modules(report: UpdateReport, wanted: String => Boolean = !Unused(_)): Seq[(ModuleID, Seq[File])] = {
    val configurations = report.configurations.filter(one => wanted(one.configuration.name))
    configurations.flatMap(_.modules).filterNot(_.evicted).map(one => (one.module, one.artifacts.map(_._2))).distinct
  }

  def describe(module: ModuleID, files: Seq[File], level: Int, declared: Option[String]): Json.Fields =
    obj("id" -> Build.idOf(module), "level" -> level, "version" -> module.revision, "files" -> files) ++
      obj("declared" -> declared, "origins" -> files.headOption.toList.flatMap(Origins.beside(module, _)))

  def note(module: Json.Fields): Unit = ofSubprojects(module) = ()

  def recording: Setting[_] = Build.redefine(update)(Def.task {
    val report = update.value
    val (scala, binary, isPlugin) = (scalaVersion.value, scalaBinaryVersion.value, sbtPlugin.value)
    val declared =
      libraryDependencies.value.map(library => (Build.idOf(library, scala, binary), library.revision)).toMap
    def described(found: Seq[(ModuleID, Seq[File])], level: Int) = found.collect {
      case (module, files) if !(isPlugin && Build.isScala(module)) =>
        describe(module, files, level, declared.get(Build.idOf(module)))
    }
    val subproject = Build.usualName(thisProject.value)
    // The build of a source dependency has a `project` folder too.
    val isDefinition = isPlugin && baseDirectory.value.getName == "project"
    MetaBuild.levelOf(baseDirectory.value).filter(_ => isDefinition) match {
      // sbt itself is `provided`: the launcher supplies it, whatever is resolved here.
      case Some(level)          => ofBuild(level) = described(modules(report, _ == "runtime"), level)
      case None if isDefinition => ()
      case None =>
        described(modules(report), 0).foreach(one => note(one + ("subproject" -> subproject)))
    }
    report
  })
}
