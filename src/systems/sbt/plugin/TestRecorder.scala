package dbuildvalidator

import dbuildvalidator.Json.obj
import sbt._
import sbt.Keys._
import sbt.complete.Parser
import sbt.testing.{Event, NestedSuiteSelector, NestedTestSelector, Status, TestSelector}
import scala.collection.mutable

/** Runs one test task in the selected subprojects, and counts what every framework reports. */
object TestRecorder extends TestReportListener {
  private val MostExplained = 20
  private val MostFrames = 4
  private val Plumbing =
    """(dbuildvalidator|java|jdk|sun|scala|sbt|munit|utest|org\.(junit|scalatest|scalacheck|specs2))\..*""".r

  private var suites, passed, skipped = 0
  private val failures = mutable.Buffer.empty[Json.Fields]

  def settings(build: Build): Seq[Setting[_]] =
    build.scopesOf(testListeners.key).filter(_.task.isSelect).flatMap { scope =>
      inScope(scope)(Seq(testListeners ~= (listeners => listeners.filterNot(_ eq TestRecorder) :+ TestRecorder)))
    }

  def startGroup(name: String): Unit = synchronized(suites += 1)
  def endGroup(name: String, result: TestResult): Unit = ()
  def endGroup(name: String, thrown: Throwable): Unit = synchronized(fail(name, Some(thrown)))
  def testEvent(event: TestEvent): Unit = synchronized {
    event.detail.foreach { test =>
      test.status match {
        case Status.Success                => passed += 1
        case Status.Error | Status.Failure => fail(nameOf(test), Some(test.throwable).filter(_.isDefined).map(_.get))
        case _                             => skipped += 1
      }
    }
  }

  private def nameOf(test: Event): String = {
    val suite = test.fullyQualifiedName
    val name = test.selector match {
      case selector: TestSelector        => selector.testName
      case selector: NestedTestSelector  => selector.testName
      case selector: NestedSuiteSelector => selector.suiteId
      case _                             => suite
    }
    if (name.startsWith(suite)) name else if (suite.endsWith(s".$name")) suite else s"$suite.$name"
  }

  private def fail(name: String, thrown: Option[Throwable]): Unit = {
    val explanation = thrown.filter(_ => failures.size < MostExplained).map { error =>
      val frames = error.getStackTrace.toList.filterNot(frame => Plumbing.pattern.matcher(frame.getClassName).matches)
      val cause = Option(error.getCause).map(cause => s"Caused by: $cause")
      val message = error.toString.stripPrefix("sbt.ForkMain$ForkError: ")
      (message :: frames.take(MostFrames).map(frame => s"    at $frame") ++ cause).mkString("\n")
    }
    failures += obj("name" -> name, "explanation" -> explanation)
  }

  /** What was reported since the last call. */
  def drain(): Json.Fields = synchronized {
    val report = obj("suites" -> suites, "passed" -> passed, "skipped" -> skipped, "failures" -> failures.toList)
    suites = 0; passed = 0; skipped = 0; failures.clear()
    report
  }

  def run(build: Build, request: Json): Unit = {
    val name = request("task").text
    val wanted = request("configuration").text
    val tasks = build.named(request("subprojects").texts).flatMap { ref =>
      val known = build.get(ref / ivyConfigurations).find(_.id == wanted).fold(wanted)(_.name)
      build.lookUp(Scope(Select(ref), Select(ConfigKey(known)), Zero, Zero), name) match {
        case Some(task: Task[_]) => Some(task.asInstanceOf[Task[Any]])
        case Some(input: InputTask[_]) =>
          val parsed = Parser.parse(request("arguments").text, input.parser(build.state))
          Some(parsed.fold(problem => sys.error(problem), _.asInstanceOf[Task[Any]]))
        case _ if request("skipMissing").flag => None
        case _                                => throw new StepFailed(obj("missingIn" -> build.nameOf(ref)))
      }
    }
    build.run(tasks)
  }
}
