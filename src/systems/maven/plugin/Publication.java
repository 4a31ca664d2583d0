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
import org.apache.maven.model.ConfigurationContainer;
import org.apache.maven.model.Model;
import org.apache.maven.model.Plugin;
import org.apache.maven.model.PluginExecution;
import org.apache.maven.model.io.DefaultModelWriter;
import org.apache.maven.project.MavenProject;
import org.codehaus.plexus.util.xml.Xpp3Dom;
import org.eclipse.aether.artifact.DefaultArtifact;

/** Copies what `install` would install of one module to the output folder. */
final class Publication {
  private final MavenProject project;

  Publication(MavenProject project) {
    this.project = project;
  }

  /**
   * Whether the module keeps out of the local repository, as samples and integration tests often
   * do.
   */
  static boolean isSkipped(MavenProject project) {
    Plugin install = project.getPlugin("org.apache.maven.plugins:maven-install-plugin");
    PluginExecution execution =
        install == null ? null : install.getExecutionsAsMap().get("default-install");
    String skip = skipIn(execution);
    if (skip == null) skip = skipIn(install);
    if (skip == null) skip = project.getProperties().getProperty("maven.install.skip");
    return Boolean.parseBoolean(skip) || isUnbound(install, execution);
  }

  private static String skipIn(ConfigurationContainer settings) {
    Object configuration = settings == null ? null : settings.getConfiguration();
    return configuration == null ? null : Modules.text((Xpp3Dom) configuration, "skip");
  }

  /** Another execution may install the module in its place. */
  private static boolean isUnbound(Plugin install, PluginExecution execution) {
    return execution != null
        && install.getExecutions().size() == 1
        && String.valueOf(execution.getPhase()).matches("|none|never");
  }

  void write() throws IOException {
    if (isSkipped(project)) return;
    boolean isPom = "pom".equals(project.getPackaging());
    Model model = PublishedPom.of(project);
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
