package dbuildvalidator

import java.util.{Collections, IdentityHashMap}
import sbt._
import sbt.Keys._
import sbt.librarymanagement._

/** Rewires and notes the modules that a task asks `dependencyResolution` for by name, outside `update`. */
final class Retrievals(inner: DependencyResolution, versions: Map[String, String], scala: String, binary: String)
    extends DependencyResolutionInterface {
  private val asked = Collections.synchronizedMap(new IdentityHashMap[ModuleDescriptor, Map[String, String]])

  def moduleDescriptor(module: ModuleDescriptorConfiguration): ModuleDescriptor = {
    // sbt fetches compilers this way.
    def idOf(library: ModuleID) = Some(Build.idOf(library, scala, binary)).filterNot(_ => Build.isScala(library))
    val rewired = module.dependencies.map(one => idOf(one).flatMap(versions.get).fold(one)(Rewire.at(one, _)))
    val descriptor = inner.moduleDescriptor(module.withDependencies(rewired))
    asked.put(descriptor, module.dependencies.flatMap(one => idOf(one).map((_, one.revision))).toMap)
    descriptor
  }

  def update(
      module: ModuleDescriptor,
      configuration: UpdateConfiguration,
      warnings: UnresolvedWarningConfiguration,
      log: sbt.util.Logger
  ): Either[UnresolvedWarning, UpdateReport] = {
    val result = inner.update(module, configuration, warnings, log)
    for {
      declared <- Option(asked.get(module))
      report <- result.toOption
      (found, files) <- Resolutions.modules(report) if declared.contains(Build.idOf(found))
    } Resolutions.note(Resolutions.describe(found, files, 0, declared.get(Build.idOf(found))) + ("retrieved" -> true))
    result
  }
}

object Retrievals {
  def settings(wiring: Json): Seq[Setting[_]] = {
    val versions = wiring("versions").fields.map { case (id, version) => (id, version.text) }.toMap
    Seq(Build.redefine(dependencyResolution)(Def.task {
      val inner = dependencyResolution.value
      DependencyResolution(new Retrievals(inner, versions, scalaVersion.value, scalaBinaryVersion.value))
    }))
  }

  /** What one library brings along when nothing else is there, and nothing is rewired. */
  def alone(resolution: DependencyResolution, library: ModuleID, scala: Option[ScalaModuleInfo]): Seq[ModuleID] = {
    val module = resolution.wrapDependencyInModule(library.withConfigurations(None), scala)
    val report = resolution.update(module, UpdateConfiguration(), UnresolvedWarningConfiguration(), Logger.Null)
    report.toOption.toList.flatMap(Resolutions.modules(_).map(_._1))
  }
}
