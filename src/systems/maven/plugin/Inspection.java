package dbuild;

import java.io.File;
import java.util.List;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.model.Dependency;
import org.apache.maven.model.Extension;
import org.apache.maven.model.Plugin;
import org.apache.maven.project.DefaultDependencyResolutionRequest;
import org.apache.maven.project.DependencyResolutionException;
import org.apache.maven.project.DependencyResolutionResult;
import org.apache.maven.project.MavenProject;
import org.apache.maven.project.ProjectDependenciesResolver;
import org.codehaus.plexus.util.xml.Xpp3Dom;
import org.eclipse.aether.artifact.Artifact;
import org.eclipse.aether.artifact.DefaultArtifact;
import org.eclipse.aether.graph.DependencyNode;

/**
 * Reports what the modules resolve to. Only upstream modules need their files, so no other jar is
 * downloaded.
 */
final class Inspection {
  private final MavenSession session;
  private final ProjectDependenciesResolver resolver;

  Inspection(MavenSession session, ProjectDependenciesResolver resolver) {
    this.session = session;
    this.resolver = resolver;
  }

  /** Parents, BOMs, extensions, plugins, and what the plugins are given. */
  void reportBuild(List<MavenProject> projects) {
    Rewiring.INHERITED.forEach(
        (key, id) -> report(Plan.PROJECT, id, key.substring(id.length() + 1), "pom"));
    for (MavenProject project : projects) {
      for (Extension extension : project.getBuildExtensions()) {
        report(
            Plan.PROJECT,
            extension.getGroupId() + ":" + extension.getArtifactId(),
            extension.getVersion(),
            "jar");
      }
      for (Plugin plugin : project.getBuildPlugins()) {
        report(Plan.BUILD, plugin.getKey(), plugin.getVersion(), "jar");
        Mentions.report(plugin);
        for (Dependency given : plugin.getDependencies())
          report(Plan.PROJECT, Modules.id(given), given.getVersion(), "pom");
        for (Xpp3Dom given : Modules.configured(plugin)) {
          String id = Modules.id(given);
          String version = Modules.text(given, "version");
          if (version == null) version = managedVersion(project, id);
          report(Plan.PROJECT, id, Rewiring.rewire(id, version, Plan.PROJECT), "pom");
        }
      }
    }
  }

  void reportTree(MavenProject project) {
    Forking.report(session, project);
    for (Dependency dependency : project.getDependencies()) {
      Report.add("need", Plan.PROJECT, Modules.id(dependency), dependency.getVersion());
      reportUse(project, Modules.id(dependency), dependency.getScope());
    }
    for (Dependency written : project.getOriginalModel().getDependencies())
      Report.add("written", Modules.id(written));
    DefaultDependencyResolutionRequest request =
        new DefaultDependencyResolutionRequest(project, session.getRepositorySession());
    request.setResolutionFilter(
        (node, parents) -> node.getDependency() != null && Plan.isUpstream(node.getArtifact()));
    DependencyResolutionResult result;
    try {
      result = resolver.resolve(request);
    } catch (DependencyResolutionException error) {
      Report.add("unresolved", Report.causes(error));
      result = error.getResult();
    }
    if (result.getDependencyGraph() != null) reportChildren(project, result.getDependencyGraph());
  }

  private void reportChildren(MavenProject project, DependencyNode parent) {
    for (DependencyNode node : parent.getChildren()) {
      Artifact artifact = node.getArtifact();
      String scope = node.getDependency().getScope();
      Report.resolved(
          Plan.PROJECT, Modules.id(artifact), artifact.getBaseVersion(), artifact.getFile());
      reportUse(project, Modules.id(artifact), scope);
      for (Artifact former : node.getRelocations()) {
        String id = Modules.id(former);
        Report.resolved(
            Plan.PROJECT, id, former.getBaseVersion(), fileOf(id, former.getBaseVersion(), "pom"));
        reportUse(project, id, scope);
      }
      reportChildren(project, node);
    }
  }

  /** Whatever is not reported here, only the tests or the samples need. */
  private static void reportUse(MavenProject project, String id, String scope) {
    if (!"test".equals(scope) && Withheld.reason(project) == null) Report.add("for-code", id);
  }

  private static String managedVersion(MavenProject project, String id) {
    for (Dependency dependency : project.getDependencies())
      if (Modules.id(dependency).equals(id)) return dependency.getVersion();
    for (Dependency dependency : Modules.managed(project.getModel()))
      if (Modules.id(dependency).equals(id)) return dependency.getVersion();
    return null;
  }

  private void report(int level, String id, String version, String extension) {
    if (level == Plan.PROJECT) Report.add("for-code", id);
    Report.resolved(level, id, version, fileOf(id, version, extension));
  }

  /** Null for a release. */
  private File fileOf(String id, String version, String extension) {
    if (version == null || !Plan.isUpstream(id, version)) return null;
    Artifact artifact = new DefaultArtifact(id + ":" + extension + ":" + version);
    File file = UpstreamReader.fileOf(artifact);
    if (file == null) Report.add("unresolved", "Could not find artifact " + artifact);
    return file;
  }
}
