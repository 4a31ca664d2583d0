package dbuild;

import java.io.File;
import java.util.List;
import org.eclipse.aether.artifact.Artifact;
import org.eclipse.aether.repository.WorkspaceReader;
import org.eclipse.aether.repository.WorkspaceRepository;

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
    if (!Plan.isUpstream(Modules.id(artifact), artifact.getBaseVersion())) return null;
    File file = new File(Plan.value("upstream-dir"), Modules.path(artifact));
    return file.isFile() ? file : null;
  }

  @Override
  public List<String> findVersions(Artifact artifact) {
    return Plan.upstreamVersions(Modules.id(artifact));
  }
}
