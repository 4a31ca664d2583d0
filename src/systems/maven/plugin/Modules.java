package dbuild;

import java.util.ArrayList;
import java.util.List;
import org.apache.maven.model.BuildBase;
import org.apache.maven.model.Dependency;
import org.apache.maven.model.Model;
import org.apache.maven.model.ModelBase;
import org.apache.maven.model.Plugin;
import org.apache.maven.model.PluginExecution;
import org.apache.maven.project.MavenProject;
import org.codehaus.plexus.util.xml.Xpp3Dom;
import org.eclipse.aether.artifact.Artifact;

/** Module ids, and the places in a POM that name modules. */
final class Modules {
  private Modules() {}

  static String id(Artifact artifact) {
    return artifact.getGroupId() + ":" + artifact.getArtifactId();
  }

  static String id(Dependency dependency) {
    return dependency.getGroupId() + ":" + dependency.getArtifactId();
  }

  static String id(MavenProject project) {
    return project.getGroupId() + ":" + project.getArtifactId();
  }

  /** Also for a POM as it was written, which may leave the group to its parent. */
  static String id(Model model) {
    boolean inherits = model.getGroupId() == null && model.getParent() != null;
    return (inherits ? model.getParent().getGroupId() : model.getGroupId())
        + ":"
        + model.getArtifactId();
  }

  static String id(Xpp3Dom module) {
    return text(module, "groupId") + ":" + text(module, "artifactId");
  }

  static String text(Xpp3Dom element, String child) {
    return element.getChild(child) == null ? null : element.getChild(child).getValue();
  }

  /** Where the artifact lies in a repository. */
  static String path(Artifact artifact) {
    String version = artifact.getBaseVersion();
    String classifier = artifact.getClassifier().isEmpty() ? "" : "-" + artifact.getClassifier();
    String name =
        artifact.getArtifactId() + "-" + version + classifier + "." + artifact.getExtension();
    return String.join(
        "/", artifact.getGroupId().replace('.', '/'), artifact.getArtifactId(), version, name);
  }

  static List<Dependency> managed(ModelBase model) {
    return model.getDependencyManagement() == null
        ? new ArrayList<>()
        : model.getDependencyManagement().getDependencies();
  }

  /** The managed plugins come first. */
  static List<Plugin> plugins(BuildBase build) {
    List<Plugin> plugins = new ArrayList<>();
    if (build == null) return plugins;
    if (build.getPluginManagement() != null)
      plugins.addAll(build.getPluginManagement().getPlugins());
    plugins.addAll(build.getPlugins());
    return plugins;
  }

  /** What a plugin's configuration tells it to resolve by itself. */
  static List<Xpp3Dom> configured(Plugin plugin) {
    List<Xpp3Dom> modules = new ArrayList<>();
    collect(plugin.getConfiguration(), modules);
    for (PluginExecution execution : plugin.getExecutions())
      collect(execution.getConfiguration(), modules);
    return modules;
  }

  private static void collect(Object configuration, List<Xpp3Dom> modules) {
    if (!(configuration instanceof Xpp3Dom)) return;
    for (String name :
        new String[] {
          "annotationProcessorPaths",
          "artifactItems",
          "compilerPlugins",
          "additionalClasspathDependencies"
        }) {
      Xpp3Dom list = ((Xpp3Dom) configuration).getChild(name);
      if (list == null) continue;
      for (Xpp3Dom item : list.getChildren()) {
        if (text(item, "groupId") != null && text(item, "artifactId") != null) modules.add(item);
      }
    }
  }
}
