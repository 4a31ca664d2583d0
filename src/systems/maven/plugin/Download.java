package dbuild;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.maven.MavenExecutionException;
import org.apache.maven.execution.MavenSession;
import org.eclipse.aether.RepositoryException;
import org.eclipse.aether.RepositorySystem;
import org.eclipse.aether.RepositorySystemSession;
import org.eclipse.aether.artifact.Artifact;
import org.eclipse.aether.artifact.DefaultArtifact;
import org.eclipse.aether.graph.Dependency;
import org.eclipse.aether.repository.RemoteRepository;
import org.eclipse.aether.resolution.ArtifactDescriptorRequest;
import org.eclipse.aether.resolution.ArtifactRequest;

/** Fetches the files of one released module, and reports its direct dependencies. */
final class Download {
  private final RepositorySystem repositories;
  private final RepositorySystemSession session;
  private final List<RemoteRepository> remotes;

  Download(MavenSession maven, RepositorySystem repositories) {
    this.repositories = repositories;
    this.session = maven.getRepositorySession();
    this.remotes = maven.getProjects().get(0).getRemoteProjectRepositories();
  }

  void run() throws MavenExecutionException {
    try {
      Artifact artifact = null;
      for (String[] file : Plan.records("download")) {
        artifact = new DefaultArtifact(file[0], file[1], file[3], file[4], file[2]);
        Path source =
            repositories
                .resolveArtifact(session, new ArtifactRequest(artifact, remotes, null))
                .getArtifact()
                .getFile()
                .toPath();
        Files.copy(source, Paths.get(file[5]), StandardCopyOption.REPLACE_EXISTING);
      }
      ArtifactDescriptorRequest request = new ArtifactDescriptorRequest(artifact, remotes, null);
      for (Dependency dependency :
          repositories.readArtifactDescriptor(session, request).getDependencies())
        report(dependency);
    } catch (IOException | RepositoryException error) {
      throw new MavenExecutionException(error.getMessage(), error);
    }
  }

  private static void report(Dependency dependency) {
    Artifact artifact = dependency.getArtifact();
    String exclusions =
        dependency.getExclusions().stream()
            .map(exclusion -> exclusion.getGroupId() + ":" + exclusion.getArtifactId())
            .collect(Collectors.joining(" "));
    Report.add(
        "dependency",
        Modules.id(artifact),
        artifact.getVersion(),
        artifact.getClassifier(),
        artifact.getExtension(),
        dependency.getScope(),
        dependency.isOptional(),
        exclusions);
  }
}
