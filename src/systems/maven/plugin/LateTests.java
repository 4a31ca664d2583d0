package dbuild;

import java.io.File;
import org.apache.maven.model.Plugin;
import org.apache.maven.model.PluginExecution;
import org.apache.maven.project.MavenProject;
import org.codehaus.plexus.util.xml.Xpp3Dom;

/**
 * Reports the tests that `mvn test` does not reach, so that the row can name those that never ran.
 */
final class LateTests {
  private LateTests() {}

  static void report(MavenProject project) {
    for (Plugin plugin : project.getBuildPlugins()) {
      for (PluginExecution execution : plugin.getExecutions()) {
        if (isLate(project, plugin.getArtifactId(), execution))
          Report.add("late-goal", Modules.id(project), plugin.getArtifactId(), execution.getId());
      }
    }
    // Failsafe is often in a profile that is off.
    for (String root : project.getTestCompileSourceRoots())
      reportClasses(project, new File(root), 0);
  }

  private static boolean isLate(MavenProject project, String plugin, PluginExecution execution) {
    String phase = execution.getPhase();
    if (phase != null && !phase.matches(".*(package|integration-test|verify|install)"))
      return false;
    boolean integrates = execution.getGoals().contains("integration-test");
    if (plugin.equals("maven-invoker-plugin"))
      return (integrates || execution.getGoals().contains("run"))
          && (isSet(execution, "projectsDirectory")
              || new File(project.getBasedir(), "src/it").exists());
    if (!Executions.TESTING.contains(plugin)) return false;
    if (!integrates && (phase == null || !execution.getGoals().contains("test"))) return false;
    // A parent binds them also for modules that have no tests.
    return new File(project.getBasedir(), "src/test").exists()
        || new File(project.getBasedir(), "src/it").exists()
        || new File(project.getBuild().getTestSourceDirectory()).exists()
        || isSet(execution, "dependenciesToScan");
  }

  private static boolean isSet(PluginExecution execution, String setting) {
    Xpp3Dom settings = (Xpp3Dom) execution.getConfiguration();
    return settings != null && settings.getChild(setting) != null;
  }

  private static void reportClasses(MavenProject project, File folder, int depth) {
    File[] files = depth > 20 ? null : folder.listFiles();
    if (files == null) return;
    for (File file : files) {
      if (file.isDirectory()) reportClasses(project, file, depth + 1);
      else if (file.getName().matches("(?!Abstract).*[a-z\\d]IT(Case)?\\.(java|kt|scala|groovy)"))
        Report.add("late-class", Modules.id(project), file.getName().replaceAll("\\.\\w+$", ""));
    }
  }
}
