package dbuild;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.maven.model.Model;
import org.apache.maven.model.Parent;
import org.apache.maven.model.Scm;

/** The repositories that POMs name as their source, noted as Maven reads them anyway. */
final class Origins {
  private static final Map<String, Scm> WRITTEN = new ConcurrentHashMap<>();
  private static final Map<String, Scm> EFFECTIVE = new ConcurrentHashMap<>();

  /** Only parents of the same version. Any other is shared, and its `scm` is not the module's. */
  private static final Map<String, String> PARENTS = new ConcurrentHashMap<>();

  private Origins() {}

  static void noteWritten(Model model) {
    String key = keyOf(model);
    Parent parent = model.getParent();
    if (model.getScm() != null) WRITTEN.put(key, model.getScm().clone());
    else if (parent != null && key.endsWith(":" + parent.getVersion()))
      PARENTS.put(
          key, parent.getGroupId() + ":" + parent.getArtifactId() + ":" + parent.getVersion());
  }

  static void noteEffective(Model model) {
    if (model.getScm() != null) EFFECTIVE.put(keyOf(model), model.getScm());
  }

  static void reportRelease(String id, String version) {
    String key = id + ":" + version;
    String owner = key;
    for (int depth = 0; depth < 20 && PARENTS.containsKey(owner); depth++)
      owner = PARENTS.get(owner);
    Scm written = WRITTEN.get(owner);
    if (written == null) return;
    // Maven appends a module's name to the addresses that it inherits, so the written ones are
    // better.
    String[] addresses = addressesOf(written);
    String[] expanded = addressesOf(EFFECTIVE.getOrDefault(key, written));
    for (int at = 0; at < addresses.length; at++) {
      if (addresses[at] == null) continue;
      Report.add(
          "origin", id, version, addresses[at].contains("${") ? expanded[at] : addresses[at]);
    }
  }

  static void reportOwn(Scm scm) {
    for (String address : addressesOf(scm)) if (address != null) Report.add("own-origin", address);
  }

  private static String[] addressesOf(Scm scm) {
    return new String[] {scm.getUrl(), scm.getConnection(), scm.getDeveloperConnection()};
  }

  private static String keyOf(Model model) {
    boolean inherits = model.getVersion() == null && model.getParent() != null;
    return Modules.id(model)
        + ":"
        + (inherits ? model.getParent().getVersion() : model.getVersion());
  }
}
