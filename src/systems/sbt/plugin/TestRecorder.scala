package dbuildvalidator

import dbuildvalidator.Json.obj
import java.util.concurrent.atomic.AtomicInteger
import sbt._
import sbt.Keys._
import sbt.testing.{Event, NestedSuiteSelector, NestedTestSelector, Status, TestSelector}

/** Writes down what every framework reports in one configuration of one subproject. */
final class TestRecorder(subproject: String, configuration: String) extends TestReportListener {
  private val prefix = if (configuration == "test") s"$subproject: " else s"$subproject/$configuration: "
  /** sbt reports a suite's start and its events on one thread. */
  private val suite = new ThreadLocal[String]

  def write(fields: (String, Any)*): Unit =
    Json.appendLine(Steps.journal, obj("subproject" -> subproject, "configuration" -> configuration) ++ fields)

  def isWanted(suite: String): Boolean =
    TestRecorder.only.isEmpty || TestRecorder.only.exists(name => s"$name.".startsWith(s"$prefix$suite."))

  def startGroup(name: String): Unit = suite.set(name)
  def endGroup(name: String, result: TestResult): Unit = ()
  def endGroup(name: String, thrown: Throwable): Unit = write("failures" -> Seq(failure(name, Some(thrown))))
  def testEvent(event: TestEvent): Unit = {
    val passed = event.detail.count(_.status == Status.Success)
    val failed = event.detail.filter(test => test.status == Status.Error || test.status == Status.Failure)
    val failures = failed.map(test => failure(nameOf(test), Some(test.throwable).filter(_.isDefined).map(_.get)))
    write("passed" -> passed, "skipped" -> (event.detail.size - passed - failures.size), "failures" -> failures)
  }

  /** It starts with the suite that sbt knows, by which it can be run again. */
  private def nameOf(test: Event): String = {
    val reported = test.fullyQualifiedName
    val name = test.selector match {
      case selector: TestSelector        => selector.testName
      case selector: NestedTestSelector  => selector.testName
      case selector: NestedSuiteSelector => selector.suiteId
      case _                             => reported
    }
    def within(outer: String, inner: String) =
      if (s"$inner.".startsWith(s"$outer.")) inner else if (outer.endsWith(s".$inner")) outer else s"$outer.$inner"
    within(Option(suite.get).getOrElse(reported), within(reported, name))
  }

  private def failure(name: String, thrown: Option[Throwable]): Json.Fields =
    obj("name" -> (prefix + name), "explanation" -> thrown.flatMap(TestRecorder.explain))
}

object TestRecorder {
  private val MostExplained = 50
  private val MostFrames = 4
  private val LongestMessage = 8000
  private val Plumbing =
    """(dbuildvalidator|java|jdk|sun|scala|sbt|munit|utest|org\.(junit|scalatest|scalacheck|specs2))\..*""".r
  /** What sbt reports in the place of a suite when a forked JVM ends early. */
  private val DeadFork = Seq("Running java with options ", "Forked test harness failed")

  private val explained = new AtomicInteger
  @volatile var only: Seq[String] = Nil

  def settings(build: Build): Seq[Setting[_]] =
    for {
      scope <- build.scopesOf(testExecution.key) if scope.task.isSelect
      subproject <- build.nameOf(scope).toList
      recorder = new TestRecorder(subproject, scope.config.toOption.fold("test")(_.name))
      setting <- inScope(scope)(Seq(testExecution ~= recordedBy(recorder), testResultLogger ~= noticingDeath(recorder)))
    } yield setting

  private def recordedBy(recorder: TestRecorder)(execution: Tests.Execution): Tests.Execution = {
    recorder.write()
    execution.copy(options = execution.options :+ Tests.Listeners(Seq(recorder)) :+ Tests.Filter(recorder.isWanted))
  }

  private def noticingDeath(recorder: TestRecorder)(inner: TestResultLogger): TestResultLogger =
    TestResultLogger { (log, results, task) =>
      if (results.events.keys.exists(suite => DeadFork.exists(suite.startsWith))) recorder.write("forkDied" -> true)
      inner.run(log, results, task)
    }

  private def explain(error: Throwable): Option[String] =
    Some(error).filter(_ => explained.incrementAndGet() <= MostExplained).map { error =>
      val frames = error.getStackTrace.toList.filterNot(frame => Plumbing.pattern.matcher(frame.getClassName).matches)
      val cause = Option(error.getCause).map(cause => s"Caused by: $cause".take(LongestMessage))
      val message = error.toString.stripPrefix("sbt.ForkMain$ForkError: ").take(LongestMessage)
      (message :: frames.take(MostFrames).map(frame => s"    at $frame") ++ cause).mkString("\n")
    }
}
