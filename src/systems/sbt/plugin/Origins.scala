package dbuildvalidator

import sbt._
import scala.collection.concurrent.TrieMap
import scala.util.Try

/** The repository that a POM, or a build, says it comes from. */
object Origins {
  private val LargestPom = 1024 * 1024
  private val Scm = """(?s)<scm[\s>].*?</scm>""".r
  private val Address = """<(?:url|connection|developerConnection)>\s*([^<\s]+)""".r
  private val known = TrieMap.empty[File, Seq[String]]

  def inPom(text: String): Seq[String] =
    Scm.findFirstIn(text.replaceAll("(?s)<!--.*?-->", "")).toList.flatMap(Address.findAllMatchIn(_).map(_.group(1)))

  /** Coursier keeps the POM next to the jar, and Ivy one folder up. */
  def beside(module: ModuleID, jar: File): Seq[String] = known.getOrElseUpdate(
    jar, {
      val folder = jar.getAbsoluteFile.getParentFile
      val ofIvy = folder / ".." / s"ivy-${module.revision}.xml.original"
      val poms = IO.listFiles(folder, "*.pom": FileFilter).toList :+ ofIvy
      val readable = poms.find(pom => pom.isFile && pom.length < LargestPom)
      readable.flatMap(pom => Try(IO.read(pom)).toOption).toList.flatMap(inPom)
    }
  )
}
