package dbuildvalidator

import java.io.File

/** What differs between sbt 1 and sbt 2. */
object Compat {
  def toFile(build: Build, file: xsbti.VirtualFileRef): File = build.get(sbt.Keys.fileConverter).toPath(file).toFile
}
