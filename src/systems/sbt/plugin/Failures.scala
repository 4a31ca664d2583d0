package dbuildvalidator

import dbuildvalidator.Json.obj
import java.util.{Collections, IdentityHashMap, Optional}
import sbt._
import sbt.librarymanagement.ResolveException

/** What failed tasks have to say, as data. */
object Failures {
  private val MostProblems = 50

  private def option[T](value: Optional[T]): Option[T] = if (value.isPresent) Some(value.get) else None

  private def problem(problem: xsbti.Problem): Json.Fields = {
    val at = problem.position
    obj(
      "file" -> option(at.sourceFile).map(_.getPath).orElse(option(at.sourcePath)),
      "line" -> option(at.line).map(_.intValue),
      "column" -> option(at.pointer).map(_.intValue + 1),
      "source" -> at.lineContent,
      "message" -> problem.message
    )
  }

  /** The tasks that failed by themselves. sbt's nameless inner tasks count for the named one that they serve. */
  private def failedTasks(build: Build, incomplete: Incomplete): Seq[Json.Fields] = {
    val seen = Collections.newSetFromMap(new IdentityHashMap[Incomplete, java.lang.Boolean])
    def walk(at: Incomplete, served: Option[ScopedKey[_]]): Seq[Json.Fields] =
      if (!seen.add(at)) Nil
      else {
        val key = at.node.collect { case key: ScopedKey[_] => key }.orElse(served)
        val own = at.directCause.toList.map { cause =>
          obj(
            "subproject" -> key.flatMap(key => build.nameOf(key.scope)),
            "task" -> key.map(_.key.label),
            "ofTests" -> cause.isInstanceOf[TestsFailedException]
          )
        }
        own ++ at.causes.flatMap(walk(_, key))
      }
    walk(incomplete, None).distinct
  }

  def describe(build: Build, incomplete: Incomplete): Json.Fields = {
    val causes = Incomplete.allExceptions(incomplete).toList
    val compilations = causes.collect { case failed: xsbti.CompileFailed => failed }
    val problems = compilations.flatMap(_.problems.toList)
    val errors = problems.filter(_.severity == xsbti.Severity.Error)
    // With fatal warnings, the only error says that there were warnings.
    val warnings = problems.filter(_.severity == xsbti.Severity.Warn)
    val telling = if (errors.exists(_.position.line.isPresent)) errors else errors ++ warnings
    val unresolved = causes.collect { case failed: ResolveException => failed.failed }.flatten
    obj(
      "compilation" -> compilations.nonEmpty,
      "problems" -> telling.take(MostProblems).map(problem),
      "unresolved" -> unresolved.map(module => obj("id" -> Build.idOf(module), "declared" -> module.revision)).distinct,
      "failedTasks" -> failedTasks(build, incomplete),
      "messages" -> causes.map(_.toString).distinct
    )
  }
}
