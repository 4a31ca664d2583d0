package dbuild;

import java.util.Collections;
import java.util.List;
import org.apache.maven.model.ConfigurationContainer;
import org.apache.maven.model.Plugin;
import org.apache.maven.model.PluginExecution;
import org.apache.maven.project.MavenProject;
import org.codehaus.plexus.util.xml.Xpp3Dom;

/** The modules that no user gets, as samples and integration tests often are. */
final class Withheld {
  static volatile List<MavenProject> reactor = Collections.emptyList();

  private Withheld() {}

  /** The phase that the module skips, or null if it is handed on. */
  static String reason(MavenProject project) {
    if (skipsInstall(project)) return "install";
    if (!hasCode(project) || !skipsDeploy(project)) return null;
    // Where its peers skip it too, they are released in some other way.
    for (MavenProject peer : reactor) {
      if (hasCode(peer) && parentOf(peer).equals(parentOf(project)) && !skipsDeploy(peer))
        return "deploy";
    }
    return null;
  }

  private static boolean hasCode(MavenProject project) {
    return !"pom".equals(project.getPackaging());
  }

  private static String parentOf(MavenProject project) {
    return project.getParent() == null ? "" : Modules.id(project.getParent());
  }

  private static boolean skipsDeploy(MavenProject project) {
    Plugin deploy = project.getPlugin("org.apache.maven.plugins:maven-deploy-plugin");
    String skip = skipIn(deploy);
    return Boolean.parseBoolean(
        skip == null ? project.getProperties().getProperty("maven.deploy.skip") : skip);
  }

  private static boolean skipsInstall(MavenProject project) {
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
}
