package dbuildvalidator

import java.io.File
import java.nio.file.{Files, StandardCopyOption}
import sbt.io.IO
import sjsonnew.shaded.scalajson.ast.unsafe._
import sjsonnew.support.scalajson.unsafe.{CompactPrinter, Parser}

/** A view of the JSON that the validator sends. An absent field reads as empty. */
final class Json(private val value: JValue) {
  def fields: Seq[(String, Json)] = value match {
    case JObject(all) => all.toList.map(field => (field.field, new Json(field.value)))
    case _            => Nil
  }
  def items: Seq[Json] = value match {
    case JArray(all) => all.toList.map(new Json(_))
    case _           => Nil
  }
  def optional: Option[String] = value match {
    case JString(text)   => Some(text)
    case JNumber(digits) => Some(digits)
    case _               => None
  }
  def apply(name: String): Json = fields.find(_._1 == name).fold(new Json(JNull))(_._2)
  def text: String = optional.getOrElse("")
  def texts: Seq[String] = items.map(_.text)
  def flag: Boolean = value == JTrue
}

object Json {
  type Fields = Map[String, Any]

  def obj(fields: (String, Any)*): Fields = fields.toMap

  def read(file: File): Json = new Json(Parser.parseFromString(IO.read(file)).get)

  /** The file appears whole, since the validator is polling for it. */
  def write(file: File, fields: Fields): Unit = {
    val temporary = new File(file.getPath + ".tmp")
    IO.write(temporary, CompactPrinter(encode(fields)))
    Files.move(temporary.toPath, file.toPath, StandardCopyOption.ATOMIC_MOVE)
  }

  def appendLine(file: File, fields: Fields): Unit =
    synchronized(IO.append(file, CompactPrinter(encode(fields)) + "\n"))

  private def encode(value: Any): JValue = value match {
    case Some(inner)   => encode(inner)
    case flag: Boolean => if (flag) JTrue else JFalse
    case number: Int   => JNumber(number.toString)
    case fields: Map[_, _] =>
      val present = fields.toList.filter(_._2 != None)
      JObject(present.map { case (name, field) => JField(name.toString, encode(field)) }.toArray)
    case items: Iterable[_] => JArray(items.toList.map(encode).toArray)
    case other              => JString(String.valueOf(other))
  }
}
