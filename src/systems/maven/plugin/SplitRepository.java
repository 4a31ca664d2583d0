package dbuild;

import java.io.File;
import java.io.IOException;
import java.util.Collections;
import org.eclipse.aether.RepositorySystemSession;
import org.eclipse.aether.artifact.Artifact;
import org.eclipse.aether.metadata.Metadata;
import org.eclipse.aether.repository.LocalArtifactRegistration;
import org.eclipse.aether.repository.LocalArtifactRequest;
import org.eclipse.aether.repository.LocalArtifactResult;
import org.eclipse.aether.repository.LocalMetadataRegistration;
import org.eclipse.aether.repository.LocalMetadataRequest;
import org.eclipse.aether.repository.LocalMetadataResult;
import org.eclipse.aether.repository.LocalRepository;
import org.eclipse.aether.repository.LocalRepositoryManager;
import org.eclipse.aether.repository.RemoteRepository;

/**
 * The local repository is the build's own, so whatever installs there stays there. Only releases
 * that come over the network are kept in the folder that all builds share.
 */
final class SplitRepository implements LocalRepositoryManager {
  private final LocalRepositoryManager own;
  private final LocalRepositoryManager shared;
  private final String wayToShared;

  SplitRepository(LocalRepositoryManager own, LocalRepositoryManager shared) throws IOException {
    this.own = own;
    this.shared = shared;
    this.wayToShared = folder(own).toPath().relativize(folder(shared).toPath()) + "/";
  }

  private static File folder(LocalRepositoryManager manager) throws IOException {
    File folder = manager.getRepository().getBasedir();
    folder.mkdirs();
    return folder.getCanonicalFile();
  }

  private static boolean isShareable(Artifact artifact) {
    return !artifact.isSnapshot() && !Plan.isUpstream(artifact);
  }

  private static boolean isShared(Artifact artifact, RemoteRepository origin) {
    return origin != null
        && !"file".equalsIgnoreCase(origin.getProtocol())
        && isShareable(artifact);
  }

  @Override
  public LocalRepository getRepository() {
    return own.getRepository();
  }

  @Override
  public String getPathForLocalArtifact(Artifact artifact) {
    return own.getPathForLocalArtifact(artifact);
  }

  @Override
  public String getPathForRemoteArtifact(
      Artifact artifact, RemoteRepository origin, String context) {
    if (!isShared(artifact, origin)) return own.getPathForRemoteArtifact(artifact, origin, context);
    return wayToShared + shared.getPathForRemoteArtifact(artifact, origin, context);
  }

  @Override
  public String getPathForLocalMetadata(Metadata metadata) {
    return own.getPathForLocalMetadata(metadata);
  }

  @Override
  public String getPathForRemoteMetadata(
      Metadata metadata, RemoteRepository origin, String context) {
    return own.getPathForRemoteMetadata(metadata, origin, context);
  }

  @Override
  public LocalArtifactResult find(RepositorySystemSession session, LocalArtifactRequest request) {
    LocalArtifactResult result = own.find(session, request);
    if (result.isAvailable() || !isShareable(request.getArtifact())) return result;
    LocalArtifactResult downloaded = shared.find(session, request);
    if (!downloaded.isAvailable() && fetchedElsewhere(session, request)) {
      downloaded = shared.find(session, request);
    }
    return downloaded.isAvailable() ? downloaded : result;
  }

  /** Only the first repository counts, since it may have another file than the later ones. */
  private boolean fetchedElsewhere(RepositorySystemSession session, LocalArtifactRequest request) {
    Artifact artifact = request.getArtifact();
    for (RemoteRepository origin : request.getRepositories()) {
      if (!origin.getPolicy(false).isEnabled()) continue;
      String path = shared.getPathForRemoteArtifact(artifact, origin, request.getContext());
      File target = new File(shared.getRepository().getBasedir(), path);
      if (!CoursierFiles.copy(origin, path, target)) return false;
      shared.add(
          session,
          new LocalArtifactRegistration(
              artifact.setFile(target), origin, Collections.singleton(request.getContext())));
      return true;
    }
    return false;
  }

  @Override
  public void add(RepositorySystemSession session, LocalArtifactRegistration request) {
    (isShared(request.getArtifact(), request.getRepository()) ? shared : own).add(session, request);
  }

  @Override
  public LocalMetadataResult find(RepositorySystemSession session, LocalMetadataRequest request) {
    return own.find(session, request);
  }

  @Override
  public void add(RepositorySystemSession session, LocalMetadataRegistration request) {
    own.add(session, request);
  }
}
