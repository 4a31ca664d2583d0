package dbuildvalidator

import dbuildvalidator.Json.obj
import sbt._
import sbt.Keys._
import sbt.complete.Parser

/** Runs one test task: as if it were typed at the root, or in each of the subprojects that the validator names. */
object RunTests {
  def apply(build: Build, request: Json): State = {
    val name = request("task").text
    TestRecorder.only = request("only").texts
    val start = Configure.firstProject(build)
    val whole = request("whole").flag && request("configuration").optional.isEmpty
    if (whole && build.hasCommand(name)) {
      val now = build.extracted.currentRef
      val place = if (start.build == now.build) "" else s"{${start.build.toASCIIString}}"
      val back = if (start == now) Nil else List(s"project $place${start.project}")
      (back :+ (name + request("arguments").text)) ::: build.state
    } else {
      val keys =
        if (whole && request("aggregated").flag) build.typed(name).map(_.scope)
        else build.named(request("subprojects").texts).map(scopeIn(build, _, request))
      val found = keys.flatMap(scope => taskIn(build, scope, request).map((scope, _)))
      if (found.isEmpty && whole && request("aggregated").flag) sys.error(s"The root has no task $name.")
      val roots = for ((scope, _) <- found; key <- build.keyNamed(name)) yield Def.ScopedKey(scope, key)
      build.run(found.map(_._2), roots)
      build.state
    }
  }

  /** As at the prompt, a task that the subproject defines without a configuration comes before `Test`'s. */
  private def scopeIn(build: Build, ref: ProjectRef, request: Json): Scope = {
    val plain = Build.scopeOf(ref)
    val key = build.keyNamed(request("task").text)
    val wanted = request("configuration").optional
    if (wanted.isEmpty && key.exists(build.scopesOf(_).contains(plain))) plain
    else {
      val id = wanted.getOrElse("test")
      plain.copy(config = Select(ConfigKey(build.get(ref / ivyConfigurations).find(_.id == id).fold(id)(_.name))))
    }
  }

  private def taskIn(build: Build, scope: Scope, request: Json): Option[Task[Any]] =
    build.lookUp(scope, request("task").text) match {
      case Some(task: Task[_]) => Some(task.asInstanceOf[Task[Any]])
      case Some(input: InputTask[_]) =>
        val parsed = Parser.parse(request("arguments").text, input.parser(build.state))
        Some(parsed.fold(problem => sys.error(problem), _.asInstanceOf[Task[Any]]))
      case _ if request("skipMissing").flag || request("aggregated").flag => None
      case _ => throw new StepFailed(obj("missingIn" -> build.nameOf(scope)))
    }
}
