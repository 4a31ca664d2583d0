package dbuild;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.maven.model.BuildBase;
import org.apache.maven.model.Dependency;
import org.apache.maven.model.DistributionManagement;
import org.apache.maven.model.Model;
import org.apache.maven.model.ModelBase;
import org.apache.maven.model.Plugin;
import org.apache.maven.model.Profile;
import org.apache.maven.model.Relocation;
import org.apache.maven.model.building.DefaultModelBuildingRequest;
import org.apache.maven.model.inheritance.DefaultInheritanceAssembler;
import org.apache.maven.project.MavenProject;

/** The POM that dependents get: the one that `install` would, with this run's versions. */
final class PublishedPom {
  private static final Pattern PROPERTY = Pattern.compile("\\$\\{([^}]+)}");

  private PublishedPom() {}

  static Model of(MavenProject project) throws IOException {
    // The shade and flatten plugins put a file of their own in place of the module's.
    Model model = PomReader.asWritten(project.getFile());
    model.setVersion(project.getVersion());
    MavenProject parent = project.getParent();
    for (; model.getParent() != null && isOnlyInCheckout(parent); parent = parent.getParent())
      absorb(model, parent.getOriginalModel().clone());
    if (model.getParent() != null && parent != null)
      model.getParent().setVersion(parent.getVersion());
    pinAll(project, model, model.getBuild());
    for (Profile profile : model.getProfiles()) pinAll(project, profile, profile.getBuild());
    pinManaged(project, model);
    pinRelocation(project, model.getDistributionManagement());
    return model;
  }

  /**
   * A parent that is found by its path and is no module of the build. No dependent could get it.
   */
  private static boolean isOnlyInCheckout(MavenProject parent) {
    return parent != null
        && parent.getFile() != null
        && !Selection.REACTOR.contains(Modules.id(parent))
        && !Plan.isUpstream(Modules.id(parent), parent.getVersion());
  }

  private static void absorb(Model model, Model parent) {
    model.setGroupId(Modules.id(model).split(":")[0]);
    new DefaultInheritanceAssembler()
        .assembleModelInheritance(model, parent, new DefaultModelBuildingRequest(), problem -> {});
    for (Profile profile : parent.getProfiles()) {
      profile.setId(parent.getArtifactId() + "-" + profile.getId());
      model.addProfile(profile);
    }
    model.setParent(parent.getParent());
  }

  /** A released parent or BOM that manages an upstream module would still name the release. */
  private static void pinManaged(MavenProject project, Model model) {
    for (Dependency dependency : model.getDependencies()) {
      String id = expand(project, Modules.id(dependency), 0);
      if (dependency.getVersion() == null)
        dependency.setVersion(Plan.upstreamVersion(id, Plan.PROJECT));
    }
  }

  private static void pinRelocation(MavenProject project, DistributionManagement distribution) {
    Relocation to = distribution == null ? null : distribution.getRelocation();
    if (to == null) return;
    String group = to.getGroupId() == null ? project.getGroupId() : to.getGroupId();
    String name = to.getArtifactId() == null ? project.getArtifactId() : to.getArtifactId();
    String version = to.getVersion() == null ? project.getVersion() : to.getVersion();
    String id = expand(project, group + ":" + name, 0);
    // A module of another project has not followed this one to its new version.
    if (!Selection.REACTOR.contains(id) && expand(project, version, 0).equals(project.getVersion()))
      version = Plan.declaredVersion(Modules.id(project));
    to.setVersion(pinned(project, id, version, Plan.PROJECT));
  }

  private static void pinAll(MavenProject project, ModelBase model, BuildBase build) {
    List<Dependency> dependencies = new ArrayList<>(model.getDependencies());
    dependencies.addAll(Modules.managed(model));
    for (Plugin plugin : Modules.plugins(build)) {
      plugin.setVersion(pinned(project, plugin.getKey(), plugin.getVersion(), Plan.BUILD));
      dependencies.addAll(plugin.getDependencies());
    }
    for (Dependency dependency : dependencies) {
      dependency.setVersion(
          pinned(project, Modules.id(dependency), dependency.getVersion(), Plan.PROJECT));
    }
  }

  private static String pinned(MavenProject project, String id, String written, int level) {
    if (written == null) return null;
    String version = expand(project, written, 0);
    String used = Rewiring.versionIn(project.getModel(), expand(project, id, 0), version, level);
    boolean mayNotLast =
        written.matches(".*\\$\\{(revision|sha1|changelist|(project\\.)?parent\\.version)}.*");
    return used.equals(version) && !mayNotLast ? written : used;
  }

  private static String expand(MavenProject project, String text, int depth) {
    StringBuffer expanded = new StringBuffer();
    Matcher matcher = PROPERTY.matcher(text);
    while (matcher.find()) {
      String value = depth > 10 ? null : property(project, matcher.group(1));
      matcher.appendReplacement(
          expanded,
          Matcher.quoteReplacement(
              value == null ? matcher.group() : expand(project, value, depth + 1)));
    }
    return matcher.appendTail(expanded).toString();
  }

  private static String property(MavenProject project, String name) {
    if (name.equals("project.version")) return project.getVersion();
    if (name.equals("project.groupId")) return project.getGroupId();
    // In a parent, it is for each heir to fill in.
    boolean isLibrary = !"pom".equals(project.getPackaging());
    if (name.matches("(project\\.)?parent\\.version") && isLibrary && project.getParent() != null)
      return project.getParent().getVersion();
    return System.getProperty(name, project.getProperties().getProperty(name));
  }
}
