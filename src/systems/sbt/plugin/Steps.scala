package dbuildvalidator

import dbuildvalidator.Json.obj
import sbt._
import sbt.Keys._
import scala.util.control.NonFatal

/** Loaded into every build through `sbt.extraClasspath`. */
object ValidatorPlugin extends AutoPlugin {
  override def requires = plugins.JvmPlugin
  override def trigger = allRequirements
  override def globalSettings: Seq[Setting[_]] = Seq(commands ++= Steps.all)
  override def projectSettings: Seq[Setting[_]] = Seq(
    Resolutions.recording,
    // Other plugins may come before this one, and the name that they give stays.
    name := (if (name.value == thisProject.value.id) Build.usualName(thisProject.value) else name.value)
  )
}

/**
 * The validator writes `N.request`; we write `N.answer` and print a line. A person's `dbuild-build` goes through the
 * same steps, from a file. src/systems/sbt/protocol.ts has the other side.
 */
object Steps {
  val folder: File = file(sys.props.getOrElse("dbuild.validator.folder", "."))
  private val PauseMillis = 10L

  @volatile private var number = 0
  private var answer = obj()

  /** Where the tests of the current step are written down as they end, since one of them may end sbt. */
  def journal: File = folder / s"$number.tests"

  def all: Seq[Command] = Seq(
    Command.single("dbuild-serve")(serve),
    Command.single("dbuild-step")(replay),
    Command.command("dbuild-open")(state => script("open") ::: "iflast shell" :: state),
    Command.command("dbuild-build", "Repeats the validator's build.", "Compiles and tests as the validator did.") {
      state => script("build") ::: state
    }
  )

  private def perform(state: State, request: Json): (State, Json.Fields) = {
    lazy val build = new Build(state)
    request("step").text match {
      case "describe"  => (state, Describe.subprojects(build))
      case "configure" => (Configure(build, request("setup"), request("fresh").flag), obj())
      case "command"   => (request("command").text :: state, obj())
      case "resolve"   => (state, Resolve(build, request))
      case "resolved"  => (state, obj("resolved" -> Resolutions.all))
      case "clean"     => build.each(build.refs)(_ / clean); (state, obj())
      case "publish"   => (state, Publish(build, request))
      case "test"      => (RunTests(build, request), obj())
    }
  }

  /** Answers the last request, which ended as `outcome` says, and waits for the next. */
  private def serve(state: State, outcome: String): State = {
    Json.write(folder / s"$number.answer", answer ++ obj("ok" -> (outcome == "ok")))
    System.out.println(s"[dbuild-validator] step $number: $outcome")
    number += 1
    answer = obj()
    val request = folder / s"$number.request"
    while (!request.exists) Thread.sleep(PauseMillis)

    val failed = Exec("dbuild-serve failed", None)
    val ready = state.copy(remainingCommands = List(Exec("dbuild-serve ok", None)), onFailure = Some(failed))
    def failing(details: Json.Fields) = {
      answer = details
      ready.copy(remainingCommands = List(failed))
    }
    try {
      val (next, result) = perform(ready, Json.read(request))
      answer = result
      next
    } catch {
      case failure: StepFailed => failing(failure.details)
      case NonFatal(error) =>
        state.log.error(error.toString)
        failing(obj("messages" -> Seq(error.toString)))
    }
  }

  private def script(name: String): List[String] =
    Json.read(folder / "scripts.json")(name).items.indices.map(index => s"dbuild-step $name:$index").toList

  private def replay(state: State, position: String): State = {
    val (name, index) = position.span(_ != ':')
    try perform(state, Json.read(folder / "scripts.json")(name).items(index.tail.toInt))._1
    catch { case _: StepFailed => state.fail }
  }
}
