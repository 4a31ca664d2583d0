package dbuild;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.nio.file.StandardCopyOption;
import org.apache.maven.RepositoryUtils;
import org.apache.maven.artifact.Artifact;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.model.Model;
import org.apache.maven.model.Plugin;
import org.apache.maven.model.io.DefaultModelWriter;
import org.apache.maven.project.DefaultProjectBuildingRequest;
import org.apache.maven.project.MavenProject;
import org.apache.maven.project.ProjectBuilder;
import org.apache.maven.project.ProjectBuildingException;
import org.codehaus.plexus.util.xml.Xpp3Dom;
import org.eclipse.aether.artifact.DefaultArtifact;

/** Copies what `install` would install of one module to the output folder. */
final class Publication {
  private final MavenSession session;
  private final ProjectBuilder builder;
  private final MavenProject project;

  Publication(MavenSession session, ProjectBuilder builder, MavenProject project) {
    this.session = session;
    this.builder = builder;
    this.project = project;
  }

  /**
   * Whether the module keeps out of the local repository, as samples and integration tests often
   * do.
   */
  static boolean isSkipped(MavenProject project) {
    Plugin install = project.getPlugin("org.apache.maven.plugins:maven-install-plugin");
    String skip =
        install == null || install.getConfiguration() == null
            ? null
            : Modules.text((Xpp3Dom) install.getConfiguration(), "skip");
    return Boolean.parseBoolean(
        skip == null ? project.getProperties().getProperty("maven.install.skip") : skip);
  }

  void write() throws IOException, ProjectBuildingException {
    if (isSkipped(project)) return;
    boolean isPom = "pom".equals(project.getPackaging());
    Model model =
        isPom ? PublishedPom.inheritable(project) : PublishedPom.flat(asInstalled(), session);
    Path pom =
        target(
            new DefaultArtifact(
                project.getGroupId(), project.getArtifactId(), "pom", project.getVersion()));
    try (OutputStream out = Files.newOutputStream(pom)) {
      new DefaultModelWriter().write(out, null, model);
    }
    if (!isPom && !copy(project.getArtifact()) && project.getAttachedArtifacts().isEmpty()) {
      Report.add("unpackaged", Modules.id(project));
    }
    for (Artifact attached : project.getAttachedArtifacts()) copy(attached);
  }

  /** The shade and flatten plugins put a POM of their own in place of the module's. */
  private MavenProject asInstalled() throws IOException, ProjectBuildingException {
    if (Plan.ownModule(project.getFile()) != null) return project;
    DefaultProjectBuildingRequest request =
        new DefaultProjectBuildingRequest(session.getProjectBuildingRequest());
    request.setProcessPlugins(false).setResolveDependencies(false).setValidationLevel(0);
    return builder.build(project.getFile(), request).getProject();
  }

  private boolean copy(Artifact artifact) throws IOException {
    File file = artifact.getFile();
    if (file == null || !file.isFile()) return false;
    // Gradle's metadata would hold the versions as they were declared.
    if ("module".equals(artifact.getType())) return false;
    Files.copy(
        file.toPath(),
        target(RepositoryUtils.toArtifact(artifact).setVersion(project.getVersion())),
        StandardCopyOption.REPLACE_EXISTING);
    return true;
  }

  private Path target(org.eclipse.aether.artifact.Artifact artifact) throws IOException {
    Path file = Paths.get(Plan.value("output"), Modules.path(artifact));
    Files.createDirectories(file.getParent());
    Report.add("published", Modules.id(project), project.getVersion(), Modules.path(artifact));
    return file;
  }
}
