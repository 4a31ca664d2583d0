package dbuild;

import java.io.File;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.HashSet;
import java.util.Set;

/**
 * What Maven found, for src/systems/maven/report.ts: a JSON list a line, written at once so that a
 * failure keeps it.
 */
final class Report {
  private static final Set<String> WRITTEN = new HashSet<>();
  private static OutputStream out;

  private Report() {}

  /** A module that the project uses. */
  static void resolved(int level, String id, String version, File file) {
    add("resolved", level, id, version, file);
  }

  static synchronized void add(Object... fields) {
    if (!Plan.has("report")) return;
    StringBuilder line = new StringBuilder();
    for (Object field : fields)
      quote(line.append(line.length() == 0 ? '[' : ','), field == null ? "" : field.toString());
    String text = line.append("]\n").toString();
    if (!WRITTEN.add(text)) return;
    try {
      if (out == null) out = new FileOutputStream(Plan.value("report"));
      out.write(text.getBytes(StandardCharsets.UTF_8));
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  private static void quote(StringBuilder line, String text) {
    line.append('"');
    for (char c : text.toCharArray()) {
      if (c < ' ' || c == '"' || c == '\\') line.append(String.format("\\u%04x", (int) c));
      else line.append(c);
    }
    line.append('"');
  }
}
