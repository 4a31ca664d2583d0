package dbuild;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import org.eclipse.aether.repository.RemoteRepository;

/**
 * Coursier's cache, where the sandbox's gateway puts releases. It goes by their whole address, so a
 * file there is just what the repository would send.
 */
final class CoursierFiles {
  private CoursierFiles() {}

  /** Whether the repository's file at `path` was there, and is now at `target`. */
  static boolean copy(RemoteRepository origin, String path, File target) {
    String[] address = origin.getUrl().split("://", 2);
    if (address.length < 2 || !address[0].matches("https?")) return false;
    String folder = address[0] + "/" + address[1].replace(":", "%3A");
    File source = new File(new File(Plan.value("coursier"), folder), path);
    if (!source.isFile()) return false;
    try {
      Path parent = Files.createDirectories(target.toPath().getParent());
      Path partial = Files.createTempFile(parent, target.getName(), ".part");
      Files.copy(source.toPath(), partial, StandardCopyOption.REPLACE_EXISTING);
      Files.move(partial, target.toPath(), StandardCopyOption.ATOMIC_MOVE);
      return true;
    } catch (IOException error) {
      return false;
    }
  }
}
