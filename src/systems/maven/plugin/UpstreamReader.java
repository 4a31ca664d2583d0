package dbuild;

import java.io.File;
import java.util.List;
import org.eclipse.aether.artifact.Artifact;
import org.eclipse.aether.repository.WorkspaceReader;
import org.eclipse.aether.repository.WorkspaceRepository;
import org.eclipse.aether.util.artifact.SubArtifact;

/**
 * Serves this run's artifacts where they lie, as an IDE serves its workspace, so that no repository
 * gets a copy.
 */
final class UpstreamReader implements WorkspaceReader {
  private final WorkspaceRepository repository = new WorkspaceRepository("dbuild");

  @Override
  public WorkspaceRepository getRepository() {
    return repository;
  }

  @Override
  public File findArtifact(Artifact artifact) {
    if (Plan.isUpstream(artifact)) return fileOf(artifact);
    String id = Modules.id(artifact);
    String rebuilt = Plan.upstreamVersion(id, Plan.PROJECT);
    if (rebuilt == null || !isFetchedByPlugin(artifact)) return null;
    Artifact replacement = artifact.setVersion(rebuilt);
    // A POM with no jar may be a parent or a BOM, which a library keeps.
    if (artifact.getExtension().equals("pom")
        && (Steps.runningPlugin() == null
            || fileOf(new SubArtifact(replacement, "", "jar")) == null)) return null;
    Report.add("declared", id, artifact.getBaseVersion());
    return fileOf(replacement);
  }

  /**
   * Trees are rewired, so what still asks for a release is a plugin that was given its coordinates.
   */
  private static boolean isFetchedByPlugin(Artifact artifact) {
    return Rewiring.projectsRead
        && !KeptReleases.isKept(Plan.PROJECT, Modules.id(artifact), artifact.getBaseVersion())
        && !Caller.loadsPlugin();
  }

  static File fileOf(Artifact artifact) {
    File file = new File(Plan.value("upstream-dir"), Modules.path(artifact));
    return file.isFile() ? file : null;
  }

  /** The version of a resolved artifact's file, whatever was asked for. */
  static String versionOf(Artifact artifact) {
    String rebuilt = Plan.upstreamVersion(Modules.id(artifact), Plan.PROJECT);
    boolean replaced =
        rebuilt != null && artifact.getFile().equals(fileOf(artifact.setVersion(rebuilt)));
    return replaced ? rebuilt : artifact.getBaseVersion();
  }

  @Override
  public List<String> findVersions(Artifact artifact) {
    return Plan.upstreamVersions(Modules.id(artifact));
  }
}
