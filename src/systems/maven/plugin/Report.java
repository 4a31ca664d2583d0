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
  private static final int LONGEST_MESSAGE = 8000;
  private static final Set<String> WRITTEN = new HashSet<>();
  private static OutputStream out;

  private Report() {}

  /** A module that the project uses. */
  static void resolved(int level, String id, String version, File file) {
    add("resolved", level, id, version, file);
    if (!Plan.isUpstream(id, version)) Origins.reportRelease(id, version);
  }

  /** What an error and its causes say, one a line. */
  static String causes(Throwable error) {
    StringBuilder text = new StringBuilder();
    for (int depth = 0; error != null && depth < 10; error = error.getCause(), depth++) {
      String message = depth == 0 ? String.valueOf(error.getMessage()) : error.toString();
      text.append(message, 0, Math.min(message.length(), LONGEST_MESSAGE)).append('\n');
    }
    return text.toString().trim();
  }

  static synchronized void add(Object... fields) {
    if (!Plan.has("report")) return;
    StringBuilder line = new StringBuilder();
    for (Object field : fields)
      quote(line.append(line.length() == 0 ? '[' : ','), field == null ? "" : field.toString());
    String text = line.append("]\n").toString();
    if (!WRITTEN.add(text)) return;
    try {
      if (out == null) out = new FileOutputStream(Plan.value("report"), true);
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
