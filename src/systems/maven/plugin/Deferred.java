package dbuild;

import org.apache.maven.RepositoryUtils;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.model.Dependency;
import org.apache.maven.project.MavenProject;
import org.eclipse.aether.RepositorySystem;
import org.eclipse.aether.RepositorySystemSession;
import org.eclipse.aether.artifact.Artifact;
import org.eclipse.aether.resolution.ArtifactRequest;
import org.eclipse.aether.resolution.ArtifactResolutionException;

/**
 * A test library that is built after this project keeps its release, or is left out if it has none.
 */
final class Deferred {
  private Deferred() {}

  static void adjust(MavenSession maven, RepositorySystem repositories, MavenProject project) {
    project
        .getDependencies()
        .removeIf(
            dependency ->
                "test".equals(dependency.getScope())
                    && Plan.values("deferred").contains(Modules.id(dependency))
                    && !isReleased(
                        maven.getRepositorySession(), repositories, project, dependency));
  }

  private static boolean isReleased(
      RepositorySystemSession session,
      RepositorySystem repositories,
      MavenProject project,
      Dependency dependency) {
    Artifact artifact =
        RepositoryUtils.toDependency(dependency, session.getArtifactTypeRegistry()).getArtifact();
    try {
      repositories.resolveArtifact(
          session, new ArtifactRequest(artifact, project.getRemoteProjectRepositories(), null));
      return true;
    } catch (ArtifactResolutionException error) {
      return false;
    }
  }
}
