package dbuild;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URLDecoder;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.eclipse.aether.artifact.Artifact;

/** What this run of Maven is to do, as src/systems/maven/plan.ts wrote it. */
final class Plan {
  static final int PROJECT = 0;
  static final int BUILD = 1;

  private static final Map<String, List<String[]>> RECORDS =
      read(System.getProperty("dbuild.plan"));
  private static final Map<String, String[]> UPSTREAM = byFirstField("upstream");
  private static final Map<String, String[]> OWN = byFirstField("own");

  private Plan() {}

  static List<String[]> records(String kind) {
    return RECORDS.getOrDefault(kind, Collections.emptyList());
  }

  static List<String> values(String kind) {
    List<String> values = new ArrayList<>();
    for (String[] record : records(kind)) values.add(record[0]);
    return values;
  }

  static String value(String kind) {
    return records(kind).isEmpty() ? null : records(kind).get(0)[0];
  }

  static boolean has(String kind) {
    return !records(kind).isEmpty();
  }

  /** The version that must replace the release at this level, or null. */
  static String upstreamVersion(String id, int level) {
    String[] module = UPSTREAM.get(id);
    return module != null && module[2].contains(String.valueOf(level)) ? module[1] : null;
  }

  static boolean isUpstream(String id) {
    return UPSTREAM.containsKey(id);
  }

  static boolean isUpstream(Artifact artifact) {
    return isUpstream(Modules.id(artifact), artifact.getBaseVersion());
  }

  static boolean isUpstream(String id, String version) {
    return isUpstream(id) && UPSTREAM.get(id)[1].equals(version);
  }

  static List<String> upstreamVersions(String id) {
    return isUpstream(id)
        ? Collections.singletonList(UPSTREAM.get(id)[1])
        : Collections.emptyList();
  }

  /**
   * The version that one of the project's own modules is built with, if `version` is the one it
   * declares.
   */
  static String ownVersion(String id, String version) {
    String[] module = OWN.get(id);
    return module != null && (module[1].equals(version) || module[2].equals(version))
        ? module[2]
        : null;
  }

  static String declaredVersion(String ownId) {
    return OWN.get(ownId)[1];
  }

  /** The id, the declared version and the new version of the module with this POM, or null. */
  static String[] ownModule(File pom) throws IOException {
    String path = pom.getCanonicalPath();
    for (String[] module : OWN.values()) if (module[3].equals(path)) return module;
    return null;
  }

  private static Map<String, String[]> byFirstField(String kind) {
    Map<String, String[]> records = new HashMap<>();
    for (String[] record : records(kind)) records.put(record[0], record);
    return records;
  }

  private static Map<String, List<String[]>> read(String file) {
    Map<String, List<String[]>> records = new HashMap<>();
    try {
      for (String line : Files.readAllLines(Paths.get(file))) {
        String[] parts = line.split("\t", -1);
        String[] fields = new String[parts.length - 1];
        for (int i = 0; i < fields.length; i++)
          fields[i] = URLDecoder.decode(parts[i + 1], "UTF-8");
        records.computeIfAbsent(parts[0], kind -> new ArrayList<>()).add(fields);
      }
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
    return records;
  }
}
