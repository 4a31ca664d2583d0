package dbuildvalidator

import dbuildvalidator.Json.obj
import java.util.Optional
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

  def describe(incomplete: Incomplete): Json.Fields = {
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
      "messages" -> causes.map(_.toString).distinct
    )
  }
}
