package dbuildvalidator

import java.io.File

/** What differs between sbt 1 and sbt 2. */
object Compat {
  def toFile(build: Build, file: File): File = file
}
