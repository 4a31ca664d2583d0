package dbuild;

import java.util.Objects;
import org.eclipse.aether.artifact.Artifact;
import org.eclipse.aether.collection.DependencyCollectionContext;
import org.eclipse.aether.collection.DependencyManagement;
import org.eclipse.aether.collection.DependencyManager;
import org.eclipse.aether.graph.Dependency;

/** Gives an upstream module this run's version at any depth of a dependency tree. */
final class TransitiveRewiring implements DependencyManager {
  private static final int UNKNOWN = -1;

  private final DependencyManager maven;
  private final int level;

  /** The plugin or the test library that this part of the tree is for, or null. */
  private final String tool;

  TransitiveRewiring(DependencyManager maven) {
    this(maven, UNKNOWN, null);
  }

  private TransitiveRewiring(DependencyManager maven, int level, String tool) {
    this.maven = maven;
    this.level = level;
    this.tool = tool;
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
    if (KeptReleases.keep(level, id, asked, tool)) return management;
    return management.setVersion(Rewiring.rewire(id, asked, level));
  }

  @Override
  public DependencyManager deriveChildManager(DependencyCollectionContext context) {
    DependencyManager child = maven.deriveChildManager(context);
    Artifact artifact = context.getArtifact();
    String id = artifact == null ? null : Modules.id(artifact);
    if (level != UNKNOWN) {
      Dependency dependency = context.getDependency();
      boolean startsTool =
          tool == null
              && dependency != null
              && "test".equals(dependency.getScope())
              && !Selection.REACTOR.contains(id);
      return new TransitiveRewiring(child, level, startsTool ? id : tool);
    }
    if (Caller.loadsPlugin()) return new TransitiveRewiring(child, Plan.BUILD, id);
    // What a plugin resolves by itself may end up on any classpath.
    boolean isModule = id != null && Selection.REACTOR.contains(id);
    return new TransitiveRewiring(child, Plan.PROJECT, isModule ? null : Steps.runningPlugin());
  }

  // The resolver shares subtrees between equal managers.
  @Override
  public boolean equals(Object other) {
    if (!(other instanceof TransitiveRewiring)) return false;
    TransitiveRewiring that = (TransitiveRewiring) other;
    return level == that.level && Objects.equals(tool, that.tool) && maven.equals(that.maven);
  }

  @Override
  public int hashCode() {
    return Objects.hash(maven, level, tool);
  }
}
