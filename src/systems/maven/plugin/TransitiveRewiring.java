package dbuild;

import java.util.Objects;
import org.eclipse.aether.collection.DependencyCollectionContext;
import org.eclipse.aether.collection.DependencyManagement;
import org.eclipse.aether.collection.DependencyManager;
import org.eclipse.aether.graph.Dependency;

/** Gives an upstream module this run's version at any depth of a dependency tree. */
final class TransitiveRewiring implements DependencyManager {
  private static final int UNKNOWN = -1;

  private final DependencyManager maven;
  private final int level;

  TransitiveRewiring(DependencyManager maven) {
    this(maven, UNKNOWN);
  }

  private TransitiveRewiring(DependencyManager maven, int level) {
    this.maven = maven;
    this.level = level;
  }

  @Override
  public DependencyManagement manageDependency(Dependency dependency) {
    DependencyManagement management = maven.manageDependency(dependency);
    String id = Modules.id(dependency.getArtifact());
    if (Plan.upstreamVersion(id, level) == null) return management;
    if (management == null) management = new DependencyManagement();
    String asked =
        management.getVersion() == null
            ? dependency.getArtifact().getVersion()
            : management.getVersion();
    return management.setVersion(Rewiring.rewire(id, asked, level));
  }

  @Override
  public DependencyManager deriveChildManager(DependencyCollectionContext context) {
    // A plugin is the root of its own tree. A project's tree has no dependency at its root.
    int rootLevel = context.getDependency() == null ? Plan.PROJECT : Plan.BUILD;
    return new TransitiveRewiring(
        maven.deriveChildManager(context), level == UNKNOWN ? rootLevel : level);
  }

  // The resolver shares subtrees between equal managers.
  @Override
  public boolean equals(Object other) {
    if (!(other instanceof TransitiveRewiring)) return false;
    return level == ((TransitiveRewiring) other).level
        && maven.equals(((TransitiveRewiring) other).maven);
  }

  @Override
  public int hashCode() {
    return Objects.hash(maven, level);
  }
}
