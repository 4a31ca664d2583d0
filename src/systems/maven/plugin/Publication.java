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
import org.apache.maven.model.Model;
import org.apache.maven.model.io.DefaultModelWriter;
import org.apache.maven.project.MavenProject;
import org.eclipse.aether.artifact.DefaultArtifact;

/** Copies what `install` would install of one module to the output folder. */
final class Publication {
  private final MavenProject project;

  Publication(MavenProject project) {
    this.project = project;
  }

  void write() throws IOException {
    if (Withheld.reason(project) != null) return;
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
    if (!isPom
        && project.getAttachedArtifacts().stream()
            .noneMatch(other -> "sources".equals(other.getClassifier())))
      new SourcesJar(project)
          .write(
              target(
                  new DefaultArtifact(
                      Modules.id(project) + ":jar:sources:" + project.getVersion())));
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
