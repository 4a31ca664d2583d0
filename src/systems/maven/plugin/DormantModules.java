package dbuild;

import java.io.File;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.apache.maven.model.Model;
import org.apache.maven.model.Profile;
import org.apache.maven.project.MavenProject;

/** Reports the modules that only a profile which is off would build. */
final class DormantModules {
  private final Set<File> seen = new HashSet<>();

  void report(List<MavenProject> reactor) {
    for (MavenProject project : reactor)
      visitProfiles(project.getOriginalModel(), project.getBasedir());
  }

  private void visitProfiles(Model model, File folder) {
    for (Profile profile : model.getProfiles()) {
      for (String module : profile.getModules()) visit(new File(folder, module), profile.getId());
    }
  }

  private void visit(File place, String profile) {
    try {
      File pom = (place.isDirectory() ? new File(place, "pom.xml") : place).getCanonicalFile();
      if (!pom.isFile() || !seen.add(pom)) return;
      Model model = PomReader.asWritten(pom);
      if (Selection.REACTOR.contains(Modules.id(model))) return;
      Report.add("dormant", Modules.id(model), profile, model.getPackaging());
      for (String module : model.getModules()) visit(new File(pom.getParent(), module), profile);
      visitProfiles(model, pom.getParentFile());
    } catch (IOException unreadable) {
      // Maven does not read it either.
    }
  }
}
