package dbuildvalidator

import sbt._
import sbt.Keys._

/** The subprojects that decline to be published, each with the setting that says so. */
object Withholding {
  private val Switches = Set[AttributeKey[_]](skip.key, publishArtifact.key, publishMavenStyle.key)
  /** sbt-dynver's. */
  private val isVersionStable = SettingKey[Boolean]("isVersionStable")

  /** One that skips only snapshots has releases, which this run must replace. So it is asked again as a release. */
  def apply(build: Build, refs: Seq[ProjectRef]): Map[ProjectRef, String] = {
    val now = declining(build, refs)
    if (now.isEmpty || !isComputed(build)) now else declining(asRelease(build), now.keys.toList)
  }

  private def declining(build: Build, refs: Seq[ProjectRef]): Map[ProjectRef, String] =
    refs.zip(build.each(refs)(_ / publish / skip)).collect {
      case (ref, true)                                    => (ref, "publish / skip := true")
      case (ref, _) if !build.get(ref / publishArtifact) => (ref, "publishArtifact := false")
      case (ref, _) if Seq(publish, publishLocal).forall(task => build.isEmptied(Build.scopeOf(ref), task.key)) =>
        (ref, "publish := {}")
    }.toMap

  /** Most builds set constants, and are spared loading again. */
  private def isComputed(build: Build): Boolean =
    Seq(skip.key, publishArtifact.key).flatMap(build.settingsByKey.getOrElse(_, Nil)).exists { setting =>
      setting.key.scope.task.toOption.forall(_ == publish.key) && setting.dependencies.exists(one => !Switches(one.key))
    }

  private def asRelease(build: Build): Build = {
    val scopes = (build.refs.map(ref => BuildRef(ref.build): Reference).distinct ++ build.refs).map(Build.scopeOf)
    val settings = scopes.flatMap { scope =>
      val declared = build.extracted.getOpt(scope / version).getOrElse("")
      val numbers = """\d+(\.\d+)*""".r.findPrefixOf(declared).getOrElse("1.0.0")
      val stable = build.lookUp(scope, isVersionStable.key.label).collect { case _: Boolean => isVersionStable := true }
      inScope(scope)(Seq[Setting[_]](version := numbers, isSnapshot := false) ++ stable)
    }
    build.including(settings)
  }
}
