package dbuildvalidator

import sbt._
import sbt.Keys._
import sbt.complete.Parser
import sbt.internal.Act

/** A step went wrong. `details` is for the validator, which words the report. */
final class StepFailed(val details: Json.Fields) extends RuntimeException(null, null, false, false) {
  def concerns(task: String): Boolean =
    details.get("failedTasks").exists(_.asInstanceOf[Seq[Json.Fields]].exists(_("task") == Some(task)))
}

/** The loaded build, with its subprojects under the names that the validator knows them by. */
final class Build(val state: State, included: Seq[Setting[_]] = Nil) {
  val extracted: Extracted = Project.extract(state)
  private val structure = extracted.structure

  def nameOf(ref: ProjectRef): String = {
    val name = Build.usualName(get(ref / thisProject))
    if (ref.build == structure.root) name
    else s"$name@${structure.root.relativize(ref.build).toString.stripSuffix("/")}"
  }

  val refs: Seq[ProjectRef] = structure.allProjectRefs.sortBy(nameOf)

  def nameOf(scope: Scope): Option[String] = scope.project.toOption.collect { case ref: ProjectRef => nameOf(ref) }

  def named(names: Seq[String]): Seq[ProjectRef] = refs.filter(ref => names.contains(nameOf(ref)))

  def get[T](key: SettingKey[T]): T = extracted.get(key)

  def keyNamed(name: String): Option[AttributeKey[_]] = structure.index.keyMap.get(name)

  /** The setting, task or input task of that name, for keys that only some versions or plugins have. */
  def lookUp(scope: Scope, name: String): Option[Any] =
    keyNamed(name).flatMap(key => extracted.getOpt(scope / SettingKey(key.asInstanceOf[AttributeKey[Any]])))

  /** Every scope in which the build itself sets a key. */
  def scopesOf(key: AttributeKey[_]): Seq[Scope] = settingsByKey.getOrElse(key, Nil).map(_.key.scope).distinct

  def scopesOf(key: AttributeKey[_], ref: ProjectRef): Seq[Scope] = scopesOf(key).filter(_.project == Select(ref))

  lazy val settingsByKey: Map[AttributeKey[_], Seq[Setting[_]]] =
    structure.settings.groupBy(_.key.key: AttributeKey[_])

  /** What sbt runs for a key that is typed at its first prompt, after aggregation. */
  def typed(key: String): Seq[ScopedKey[_]] =
    Parser.parse(key, Act.aggregatedKeyParser(structure, Configure.firstProject(this))).fold(_ => Nil, keys => keys)

  /** Whether the build has emptied a task, as `publish := {}` does. */
  def isEmptied(scope: Scope, key: AttributeKey[_]): Boolean =
    settingsByKey.getOrElse(key, Nil).filter(_.key.scope == scope).lastOption.exists(_.dependencies.isEmpty)

  /** The build as it would be with more settings after ours. Ours are kept, and the session stays as it is. */
  def including(settings: Seq[Setting[_]]): Build =
    new Build(extracted.appendWithSession(included ++ settings, state), included ++ settings)

  def hasCommand(name: String): Boolean = state.definedCommands.exists(_.nameOption.contains(name))

  def idIn(ref: ProjectRef, module: ModuleID): String =
    Build.idOf(module, get(ref / scalaVersion), get(ref / scalaBinaryVersion))

  def each[T](refs: Seq[ProjectRef])(key: ProjectRef => TaskKey[T]): Seq[T] =
    run(refs.map(ref => extracted.getOpt(key(ref)).get))

  /** Runs the tasks in parallel, as sbt runs an aggregate. */
  def run[T](tasks: Seq[Task[T]], roots: Seq[ScopedKey[_]] = Nil): Seq[T] = {
    val config = EvaluateTask.extractedTaskConfig(extracted, structure, state)
    val (_, result) = EvaluateTask.withStreams(structure, state) { streams =>
      val nodes = EvaluateTask.nodeView(state, streams, roots)
      EvaluateTask.runTask(std.TaskExtra.joinTasks(tasks).join, state, streams, structure.index.triggers, config)(nodes)
    }
    result.toEither.fold(incomplete => throw new StepFailed(Failures.describe(this, incomplete)), values => values)
  }
}

object Build {
  val root: File = new File("").getCanonicalFile

  /** sbt names an undeclared root after its folder. Ours has some other name than a plain clone would have. */
  def usualName(project: ResolvedProject): String = {
    val undeclared = project.base.getCanonicalFile == root && project.id == Project.normalizeModuleID(root.getName)
    sys.props.get("dbuild.validator.clone").filter(_ => undeclared).getOrElse(project.id)
  }

  def scopeOf(ref: Reference): Scope = Scope(Select(ref), Zero, Zero, Zero)

  /** `key := …` for a task, which sbt 2 would cache. */
  def redefine[T](key: TaskKey[T])(body: Def.Initialize[Task[T]]): Setting[_] = Def.setting(key.scopedKey, body)

  /** A plugin runs on sbt's own Scala, whichever the community has chosen. */
  def isScala(module: ModuleID): Boolean = module.organization == "org.scala-lang"

  def extra(module: ModuleID, name: String): Option[String] =
    module.extraAttributes.get(s"e:$name").orElse(module.extraAttributes.get(name))

  /** The name with its suffixes for Scala and the platform. */
  def crossed(module: ModuleID, name: String, scala: String, binary: String): String =
    CrossVersion(module.crossVersion, scala, binary).fold(name)(cross => cross(name))

  /** `group:artifact` as a Maven repository has it. An sbt plugin carries its suffixes as attributes. */
  def idOf(module: ModuleID, scala: String = "", binary: String = ""): String = {
    val name = crossed(module, module.name, scala, binary)
    val plugin =
      extra(module, "sbtVersion").flatMap(sbt => extra(module, "scalaVersion").map(scala => s"_${scala}_$sbt"))
    s"${module.organization}:$name${plugin.filterNot(name.endsWith).getOrElse("")}"
  }
}
