package dbuild;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.apache.maven.model.Resource;
import org.apache.maven.project.MavenProject;

/**
 * Releases have a sources jar, which dependents may use, and most builds attach it only when they
 * release.
 */
final class SourcesJar {
  private final Map<String, Path> files = new TreeMap<>();

  SourcesJar(MavenProject project) throws IOException {
    for (String root : project.getCompileSourceRoots()) add(Paths.get(root), "");
    for (Resource resource : project.getResources()) {
      Path root = project.getBasedir().toPath().resolve(resource.getDirectory());
      // Such a folder holds far more than its includes take.
      if (project.getBasedir().toPath().startsWith(root.normalize())) continue;
      add(root, resource.getTargetPath() == null ? "" : resource.getTargetPath() + "/");
    }
  }

  private void add(Path root, String prefix) throws IOException {
    if (!Files.isDirectory(root)) return;
    try (Stream<Path> below = Files.walk(root)) {
      below
          .filter(Files::isRegularFile)
          .forEach(file -> files.putIfAbsent(prefix + root.relativize(file), file));
    }
  }

  void write(Path jar) throws IOException {
    try (ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(jar))) {
      for (Map.Entry<String, Path> file : files.entrySet()) {
        out.putNextEntry(new ZipEntry(file.getKey()));
        Files.copy(file.getValue(), out);
      }
    }
  }
}
