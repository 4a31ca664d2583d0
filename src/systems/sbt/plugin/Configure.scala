package dbuildvalidator

import sbt._
import sbt.Keys._
import sbt.internal.{BuildDependencies, SessionSettings}

/** Puts our settings after all of the build's own, and puts them there again when a command has displaced them. */
object Configure {
  private val ours = AttributeKey[Seq[Setting[_]]]("dbuildValidatorSettings")
  private val atStart = AttributeKey[SessionSettings]("dbuildValidatorSessionAtStart")
  private val marker = Global / SettingKey[Boolean]("dbuildValidatorConfigured").withRank(KeyRanks.Invisible)

  /** The subproject that sbt's prompt was in before any command. */
  def firstProject(build: Build): ProjectRef = build.state.get(atStart).fold(build.extracted.currentRef)(_.current)

  /** With `fresh`, what earlier commands have set is dropped. */
  def apply(build: Build, setup: Json, fresh: Boolean): State = {
    val (session, structure) = (build.extracted.session, build.extracted.structure)
    val before = build.state.get(ours).getOrElse(Nil)
    val first = build.state.get(atStart).getOrElse(session)
    val inEffect = build.extracted.getOpt(marker).isDefined
    val last = session.rawAppend.takeRight(before.size).corresponds(before)(_ eq _)
    if (fresh) Resolutions.forget()
    if (inEffect && last && !fresh) build.state
    else {
      val base =
        if (fresh) first
        else if (inEffect) session.copy(rawAppend = session.rawAppend.filterNot(setting => before.exists(_ eq setting)))
        // A reload, or a command that went round the session: what it has set is only in the structure.
        else session.copy(original = structure.settings, append = Map.empty, rawAppend = Nil)
      val added = settings(build, setup) ++ inScope(Global)(Seq(marker := true))
      BuiltinCommands.reapply(base.appendRaw(added), structure, build.state.put(ours, added).put(atStart, first))
    }
  }

  private def settings(build: Build, setup: Json): Seq[Setting[_]] = {
    val builds = build.refs.map(_.build).distinct.flatMap { uri =>
      inScope(Build.scopeOf(BuildRef(uri)))(versions(setup("build")))
    }
    val subprojects = build.refs.flatMap { ref =>
      val wanted = setup("subprojects")(build.nameOf(ref))
      val rewiring = Rewire.settings(setup("wiring"), wanted("keep").texts) ++ Retrievals.settings(setup("wiring"))
      inScope(Build.scopeOf(ref))(versions(wanted) ++ inStep(wanted) ++ rewiring ++ publishing(setup("forDeploy").flag))
    }
    builds ++ subprojects ++ replacing(build, setup("replaced")) ++ TestRecorder.settings(build)
  }

  private def versions(wanted: Json): Seq[Setting[_]] =
    wanted("version").optional.map(text => version := text).toList ++
      wanted("scala").optional.map(text => scalaVersion := text).toList ++
      (if (wanted("snapshot").flag) Seq(isSnapshot := true) else Nil)

  /** A library at `version.value` is released in step with the project, and does not have the made-up version. */
  private def inStep(wanted: Json): Seq[Setting[_]] = wanted("declared").optional.toList.flatMap { declared =>
    def restored(libraries: Seq[ModuleID]) =
      libraries.map(one => if (one.revision == wanted("version").text) one.withRevision(declared) else one)
    Seq(libraryDependencies ~= restored, dependencyOverrides ~= restored)
  }

  private def publishing(forDeploy: Boolean): Seq[Setting[_]] = {
    val dispensable = if (forDeploy) Nil else Seq(Compile, Test).map(_ / packageDoc / publishArtifact := false)
    // A dependent on sbt before 1.9 finds a plugin only under its old file names.
    val legacyNames = SettingKey[Boolean]("sbtPluginPublishLegacyMavenStyle") := true
    dispensable ++ Seq(publishMavenStyle := true, makePom / publishArtifact := true, legacyNames)
  }

  /** Turns `dependsOn` an excluded subproject into a dependency on the module that another project built from it. */
  private def replacing(build: Build, replaced: Json): Seq[Setting[_]] = {
    def module(ref: ProjectRef) = {
      val found = replaced(build.nameOf(ref))
      found("id").optional.map(Rewire.moduleOf(_, found("version").text))
    }
    val libraries = build.refs.flatMap { ref =>
      val modules = build.get(ref / thisProject).dependencies.flatMap { dependency =>
        module(dependency.project).map(_.withConfigurations(dependency.configuration))
      }
      if (modules.isEmpty) Nil else inScope(Build.scopeOf(ref))(Seq(libraryDependencies ++= modules))
    }
    val cut = buildDependencies ~= { all =>
      val kept = all.classpath.map { case (ref, needed) => (ref, needed.filter(one => module(one.project).isEmpty)) }
      BuildDependencies(kept, all.aggregate)
    }
    // Under its own id, the subproject would still win the resolution.
    val renamed = build.refs.filter(module(_).isDefined).flatMap { ref =>
      inScope(Build.scopeOf(ref))(Seq(projectID ~= (_.withOrganization("dbuild-validator.replaced"))))
    }
    if (libraries.isEmpty) Nil else libraries ++ renamed ++ inScope(Global)(Seq(cut))
  }
}
