package dbuild;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.model.BuildBase;
import org.apache.maven.model.Dependency;
import org.apache.maven.model.Model;
import org.apache.maven.model.ModelBase;
import org.apache.maven.model.Plugin;
import org.apache.maven.model.Profile;
import org.apache.maven.model.Repository;
import org.apache.maven.project.MavenProject;

/** The POMs that dependents get. They name this run's modules by literal versions. */
final class PublishedPom {
  private static final Pattern PROPERTY = Pattern.compile("\\$\\{([^}]+)}");

  private PublishedPom() {}

  /** For a library: no parent and no properties, so that sbt and Maven read it alike. */
  static Model flat(MavenProject project, MavenSession session) {
    Model effective = project.getModel();
    Model model = new Model();
    model.setModelVersion("4.0.0");
    model.setGroupId(effective.getGroupId());
    model.setArtifactId(effective.getArtifactId());
    model.setVersion(effective.getVersion());
    model.setPackaging(effective.getPackaging());
    model.setName(effective.getName());
    model.setDescription(effective.getDescription());
    model.setUrl(effective.getUrl());
    model.setOrganization(effective.getOrganization());
    model.setLicenses(effective.getLicenses());
    model.setDevelopers(effective.getDevelopers());
    model.setScm(effective.getScm());
    model.setPrerequisites(effective.getPrerequisites());
    for (Dependency dependency : effective.getDependencies()) {
      if (!"test".equals(dependency.getScope()) && !"system".equals(dependency.getScope()))
        model.addDependency(dependency);
    }
    Set<String> notItsOwn = new HashSet<>();
    notItsOwn.add("central");
    for (Profile profile : session.getRequest().getProfiles()) {
      for (Repository repository : profile.getRepositories()) notItsOwn.add(repository.getId());
    }
    for (Repository repository : effective.getRepositories()) {
      if (!notItsOwn.contains(repository.getId()) && !repository.getUrl().startsWith("file:"))
        model.addRepository(repository);
    }
    return model;
  }

  /** For a parent or a BOM: as it was written, since its heirs fill in its properties. */
  static Model inheritable(MavenProject project) {
    Model model = project.getOriginalModel().clone();
    model.setVersion(project.getVersion());
    pinAll(project, model, model.getBuild());
    for (Profile profile : model.getProfiles()) pinAll(project, profile, profile.getBuild());
    return model;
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
    return used.equals(version) && !written.matches(".*\\$\\{(revision|sha1|changelist)}.*")
        ? written
        : used;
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
    return System.getProperty(name, project.getProperties().getProperty(name));
  }
}
