package dbuild;

import java.util.Properties;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.model.Plugin;
import org.apache.maven.model.PluginExecution;
import org.apache.maven.project.MavenProject;
import org.codehaus.plexus.util.xml.Xpp3Dom;

/** Reports a module whose code runs in Maven's own JVM. */
final class Forking {
  private Forking() {}

  static void report(MavenSession session, MavenProject project) {
    boolean unforked = forbids(project.getProperties()) || forbids(session.getUserProperties());
    for (Plugin plugin : project.getBuildPlugins()) {
      unforked |= forbids((Xpp3Dom) plugin.getConfiguration());
      for (PluginExecution execution : plugin.getExecutions()) {
        unforked |= forbids((Xpp3Dom) execution.getConfiguration());
        unforked |= execution.getGoals().contains("java");
      }
    }
    if (unforked) Report.add("unforked", Modules.id(project));
  }

  private static boolean forbids(Properties properties) {
    return forbids(properties.getProperty("forkCount"), properties.getProperty("forkMode"));
  }

  private static boolean forbids(Xpp3Dom configuration) {
    return configuration != null
        && forbids(
            Modules.text(configuration, "forkCount"), Modules.text(configuration, "forkMode"));
  }

  private static boolean forbids(String count, String mode) {
    return "0".equals(count) || "never".equals(mode) || "none".equals(mode);
  }
}
