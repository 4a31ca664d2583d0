package dbuild;

import java.util.Arrays;
import java.util.List;
import org.apache.maven.model.Plugin;
import org.apache.maven.model.PluginExecution;
import org.apache.maven.model.PluginManagement;
import org.apache.maven.project.MavenProject;
import org.codehaus.plexus.util.xml.Xpp3Dom;

/**
 * Takes steps out of a module's build, or adds them. A `skip` property would lose to the POM's own
 * configuration.
 */
final class Executions {
  private static final List<String> RELEASING =
      Arrays.asList(
          "maven-gpg-plugin",
          "sign-maven-plugin",
          "maven-deploy-plugin",
          "nexus-staging-maven-plugin",
          "central-publishing-maven-plugin");
  static final List<String> TESTING =
      Arrays.asList("maven-surefire-plugin", "maven-failsafe-plugin", "scalatest-maven-plugin");

  private Executions() {}

  static void adjust(MavenProject project) {
    // The packaging's own plugins join the model after it is rewired.
    for (Plugin plugin : project.getBuildPlugins()) {
      plugin.setVersion(Rewiring.rewire(plugin.getKey(), plugin.getVersion(), Plan.BUILD));
    }
    remove(project, RELEASING);
    if (Plan.has("documents") && !"pom".equals(project.getPackaging())) {
      ensure(project, "maven-source-plugin", "3.3.1", "jar-no-fork");
      ensure(project, "maven-javadoc-plugin", "3.6.3", "jar");
    }
    if (Plan.has("without-tests")) removeTests(project);
  }

  static void removeTests(MavenProject project) {
    remove(project, TESTING);
  }

  private static void remove(MavenProject project, List<String> artifactIds) {
    for (Plugin plugin : project.getBuildPlugins()) {
      if (artifactIds.contains(plugin.getArtifactId())) plugin.getExecutions().clear();
    }
  }

  static boolean hasGoal(MavenProject project, String goal) {
    return project.getBuildPlugins().stream()
        .flatMap(plugin -> plugin.getExecutions().stream())
        .anyMatch(execution -> execution.getGoals().contains(goal));
  }

  /** Makes the plugin attach its jar when the module is packaged. */
  private static void ensure(
      MavenProject project, String artifactId, String defaultVersion, String goal) {
    String key = "org.apache.maven.plugins:" + artifactId;
    Plugin plugin = project.getPlugin(key);
    if (plugin == null) {
      PluginManagement management = project.getPluginManagement();
      Plugin managed = management == null ? null : management.getPluginsAsMap().get(key);
      plugin = managed == null ? new Plugin() : managed.clone();
      plugin.setArtifactId(artifactId);
      project.getBuild().addPlugin(plugin);
      project.getBuild().flushPluginMap();
    }
    if (plugin.getVersion() == null) plugin.setVersion(defaultVersion);
    for (PluginExecution execution : plugin.getExecutions()) {
      if (!execution.getGoals().contains("jar") && !execution.getGoals().contains(goal)) continue;
      execution.setPhase("package");
      return;
    }
    PluginExecution execution = new PluginExecution();
    execution.setId("dbuild");
    execution.setPhase("package");
    execution.addGoal(goal);
    if (plugin.getConfiguration() != null)
      execution.setConfiguration(new Xpp3Dom((Xpp3Dom) plugin.getConfiguration()));
    plugin.addExecution(execution);
  }
}
