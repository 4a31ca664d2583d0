package dbuild;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.maven.model.Plugin;
import org.apache.maven.model.PluginExecution;
import org.codehaus.plexus.util.xml.Xpp3Dom;

/** Reports the coordinates in a plugin's configuration, which the plugin may come to fetch. */
final class Mentions {
  private static final Pattern COORDINATES =
      Pattern.compile("(?<![\\w.:-])([\\w.-]+:[A-Za-z][\\w.-]*):[\\w\\[(]");

  private Mentions() {}

  static void report(Plugin plugin) {
    if (plugin.getArtifactId().equals("maven-enforcer-plugin")) return;
    visit((Xpp3Dom) plugin.getConfiguration());
    for (PluginExecution execution : plugin.getExecutions())
      visit((Xpp3Dom) execution.getConfiguration());
  }

  private static void visit(Xpp3Dom element) {
    if (element == null || element.getName().matches("(?i).*(exclu|ignore).*")) return;
    if (Modules.text(element, "groupId") != null && Modules.text(element, "artifactId") != null)
      Report.add("mentioned", Modules.id(element));
    Matcher found = COORDINATES.matcher(element.getValue() == null ? "" : element.getValue());
    while (found.find()) Report.add("mentioned", found.group(1));
    for (Xpp3Dom child : element.getChildren()) visit(child);
  }
}
