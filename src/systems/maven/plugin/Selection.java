package dbuild;

import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import org.apache.maven.MavenExecutionException;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.model.Dependency;
import org.apache.maven.project.MavenProject;

/** Applies `extra.projects` and `extra.exclude`. */
final class Selection {
  /** The ids of all the build's modules, selected or not. */
  static final Set<String> REACTOR = ConcurrentHashMap.newKeySet();

  private Selection() {}

  /** The modules that were asked for and those that they need, in the reactor's order. */
  static List<MavenProject> select(MavenSession session) throws MavenExecutionException {
    Withheld.reactor = session.getAllProjects();
    Set<MavenProject> needed = new HashSet<>();
    for (MavenProject project : session.getProjects()) {
      for (String kind : new String[] {"include", "exclude"}) {
        for (String pattern : Plan.values(kind))
          if (matches(session, project, pattern)) Report.add("matched", pattern);
      }
      if (matchesAny(session, project, "exclude")) continue;
      if (Plan.has("include") && !matchesAny(session, project, "include")) continue;
      needed.add(project);
      needed.addAll(session.getProjectDependencyGraph().getUpstreamProjects(project, true));
    }
    List<MavenProject> selected = new ArrayList<>();
    for (MavenProject project : session.getAllProjects()) {
      REACTOR.add(Modules.id(project));
      if (project.getOriginalModel().getScm() != null) Origins.reportOwn(project.getScm());
      boolean excluded = matchesAny(session, project, "exclude");
      String state = !needed.contains(project) ? "unselected" : excluded ? "needed" : "selected";
      if (needed.contains(project)) selected.add(project);
      if (excluded) Executions.removeTests(project);
      if (state.equals("selected") && Plan.has("test-reports")) LateTests.report(project);
      Report.add(
          "module",
          Modules.id(project),
          project.getVersion(),
          project.getPackaging(),
          path(project.getFile()),
          state,
          Withheld.reason(project));
      if (takesFromOthers(session, project)) Report.add("takes", Modules.id(project));
    }
    if (selected.isEmpty()) throw new MavenExecutionException("No module is selected", (File) null);
    return selected;
  }

  /** Whether it may use what another module has made. A parent or a BOM does not. */
  private static boolean takesFromOthers(MavenSession session, MavenProject project) {
    for (Dependency dependency : project.getDependencies()) {
      for (MavenProject other : session.getAllProjects())
        if (Modules.id(other).equals(Modules.id(dependency))) return true;
    }
    return Executions.hasGoal(project, "copy") || Executions.hasGoal(project, "unpack");
  }

  private static boolean matchesAny(MavenSession session, MavenProject project, String kind) {
    return Plan.values(kind).stream().anyMatch(pattern -> matches(session, project, pattern));
  }

  /** A module is named by its artifact id, by `group:artifact` or by its folder. */
  private static boolean matches(MavenSession session, MavenProject project, String glob) {
    Pattern pattern =
        Pattern.compile(Pattern.quote(glob).replace("*", "\\E.*\\Q").replace("?", "\\E.\\Q"));
    File root = new File(session.getExecutionRootDirectory()).getAbsoluteFile();
    String folder = root.toPath().relativize(project.getBasedir().toPath()).toString();
    for (String name :
        new String[] {
          project.getArtifactId(), Modules.id(project), ":" + project.getArtifactId(), folder
        }) {
      if (pattern.matcher(name).matches()) return true;
    }
    return false;
  }

  private static String path(File pom) throws MavenExecutionException {
    try {
      return pom.getCanonicalPath();
    } catch (IOException error) {
      throw new MavenExecutionException("Cannot read " + pom, error);
    }
  }
}
