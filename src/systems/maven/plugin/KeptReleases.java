package dbuild;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.eclipse.aether.RepositoryException;
import org.eclipse.aether.artifact.Artifact;
import org.eclipse.aether.collection.DependencyGraphTransformationContext;
import org.eclipse.aether.collection.DependencyGraphTransformer;
import org.eclipse.aether.graph.DependencyNode;
import org.eclipse.aether.util.graph.manager.DependencyManagerUtils;

/**
 * The old major versions that development tools keep. A classpath holds one version of a module, so
 * such a release gives way wherever another path leads to the rebuilt one.
 */
final class KeptReleases implements DependencyGraphTransformer {
  private static final Pattern NUMBERS = Pattern.compile("v?(\\d{1,9})\\.(\\d{1,9}).*");
  private static final Set<String> KEPT = ConcurrentHashMap.newKeySet();

  private final DependencyGraphTransformer maven;

  KeptReleases(DependencyGraphTransformer maven) {
    this.maven = maven;
  }

  /** Whether `tool` keeps this version of an upstream module. */
  static boolean keep(int level, String id, String version, String tool) {
    if (tool == null || !isOlderMajor(version, Plan.upstreamVersions(id).get(0))) return false;
    KEPT.add(level + " " + id + ":" + version);
    Report.add("kept", level, id, version, tool);
    return true;
  }

  static boolean isKept(int level, String id, String version) {
    return KEPT.contains(level + " " + id + ":" + version);
  }

  /** As in src/systems/versions.ts, by which the engine checks the choice. */
  private static boolean isOlderMajor(String release, String rebuilt) {
    Matcher old = NUMBERS.matcher(release);
    Matcher fresh = NUMBERS.matcher(rebuilt);
    if (!old.matches() || !fresh.matches()) return false;
    // 999.0.0 stands for whatever comes next.
    if (fresh.group(1).matches("99+")) return false;
    int at = old.group(1).equals("0") && fresh.group(1).equals("0") ? 2 : 1;
    return Integer.parseInt(old.group(at)) < Integer.parseInt(fresh.group(at));
  }

  @Override
  public DependencyNode transformGraph(
      DependencyNode root, DependencyGraphTransformationContext context)
      throws RepositoryException {
    if (!Plan.has("upstream")) return maven.transformGraph(root, context);
    Set<DependencyNode> nodes = nodesBelow(root);
    Set<String> rebuilt = new HashSet<>();
    for (DependencyNode node : nodes) {
      if (node == root || !Plan.isUpstream(node.getArtifact())) continue;
      rebuilt.add(Modules.id(node.getArtifact()));
      // The enforcer's upper bounds would hold the replaced version against the made-up one.
      node.setData(DependencyManagerUtils.NODE_DATA_PREMANAGED_VERSION, null);
    }
    int level = Caller.loadsPlugin() ? Plan.BUILD : Plan.PROJECT;
    for (DependencyNode node : nodes) {
      List<DependencyNode> children = new ArrayList<>(node.getChildren());
      if (children.removeIf(child -> givesWay(level, child.getArtifact(), rebuilt)))
        node.setChildren(children);
    }
    return maven.transformGraph(root, context);
  }

  private static boolean givesWay(int level, Artifact artifact, Set<String> rebuilt) {
    String id = Modules.id(artifact);
    return rebuilt.contains(id) && isKept(level, id, artifact.getBaseVersion());
  }

  private static Set<DependencyNode> nodesBelow(DependencyNode root) {
    Set<DependencyNode> nodes = Collections.newSetFromMap(new IdentityHashMap<>());
    Deque<DependencyNode> open = new ArrayDeque<>(Collections.singleton(root));
    while (!open.isEmpty()) {
      DependencyNode node = open.pop();
      if (nodes.add(node)) open.addAll(node.getChildren());
    }
    return nodes;
  }
}
