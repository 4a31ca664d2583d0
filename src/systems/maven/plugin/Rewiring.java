package dbuild;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import javax.inject.Named;
import javax.inject.Singleton;
import org.apache.maven.model.Dependency;
import org.apache.maven.model.Extension;
import org.apache.maven.model.Model;
import org.apache.maven.model.Plugin;
import org.apache.maven.model.building.ModelBuildingRequest;
import org.apache.maven.model.path.DefaultModelUrlNormalizer;
import org.codehaus.plexus.util.xml.Xpp3Dom;
import org.eclipse.sisu.Priority;

/**
 * Rewires what the project's POMs, their parents and their BOMs name. Maven normalises URLs just
 * after it has replaced properties and before it imports BOMs or loads extensions, so that step is
 * borrowed.
 */
@Named
@Singleton
@Priority(100)
public final class Rewiring extends DefaultModelUrlNormalizer {
  /** The parents and BOMs that were asked for, as `id:version`, with their ids. */
  static final Map<String, String> INHERITED = new ConcurrentHashMap<>();

  /** The versions at which rebuilt parents were asked for, by id. */
  static final Map<String, String> REPLACED_PARENTS = new ConcurrentHashMap<>();

  static volatile boolean projectsRead;

  /**
   * False for the POMs of libraries and plugins, which keep the parents and BOMs that they were
   * released with.
   */
  static boolean isReadingProject() {
    return !projectsRead && !Caller.readsLibrary();
  }

  /** The version to use in place of `declared`. */
  static String rewire(String id, String declared, int level) {
    String own = Plan.ownVersion(id, declared);
    if (own != null) return own;
    String version = Plan.upstreamVersion(id, level);
    if (version == null) return declared;
    if (declared != null && !declared.equals(version)) Report.add("declared", id, declared);
    return version;
  }

  static void inherit(String id, String version) {
    if (!isReadingProject()) return;
    INHERITED.put(id + ":" + version, id);
    Report.add("need", Plan.PROJECT, id, version);
  }

  @Override
  public void normalize(Model model, ModelBuildingRequest request) {
    super.normalize(model, request);
    Origins.noteEffective(model);
    if (request.getPomFile() == null && !isReadingProject()) {
      if (Plan.has("upstream") && Caller.walksLegacyTree()) rewireLibrary(model);
      return;
    }
    for (Dependency dependency : model.getDependencies()) rewire(model, dependency);
    for (Dependency dependency : Modules.managed(model)) {
      rewire(model, dependency);
      if ("import".equals(dependency.getScope()))
        inherit(Modules.id(dependency), dependency.getVersion());
    }
    if (request.getPomFile() != null && model.getBuild() != null) rewireBuild(model);
  }

  private static void rewireLibrary(Model model) {
    List<Dependency> dependencies = new ArrayList<>(model.getDependencies());
    for (Dependency managed : Modules.managed(model))
      if (!"import".equals(managed.getScope())) dependencies.add(managed);
    for (Dependency dependency : dependencies) {
      String id = Modules.id(dependency);
      String asked = dependency.getVersion();
      if (asked != null && !KeptReleases.isKept(Plan.PROJECT, id, asked))
        dependency.setVersion(rewire(id, asked, Plan.PROJECT));
    }
  }

  private static void rewireBuild(Model model) {
    for (Plugin plugin : Modules.plugins(model.getBuild())) {
      plugin.setVersion(versionIn(model, plugin.getKey(), plugin.getVersion(), Plan.BUILD));
      for (Dependency dependency : plugin.getDependencies()) rewire(model, dependency);
      for (Xpp3Dom module : Modules.configured(plugin)) {
        Xpp3Dom version = module.getChild("version");
        // A copy is named after the version as written. `UpstreamReader` gives it this run's
        // content.
        boolean isCopied =
            module.getName().equals("artifactItem")
                && Plan.upstreamVersion(Modules.id(module), Plan.PROJECT) != null;
        if (version != null && !isCopied)
          version.setValue(versionIn(model, Modules.id(module), version.getValue(), Plan.PROJECT));
      }
    }
    for (Plugin plugin : model.getBuild().getPlugins())
      Report.add("need", Plan.BUILD, plugin.getKey(), plugin.getVersion());
    for (Extension extension : model.getBuild().getExtensions()) {
      String id = extension.getGroupId() + ":" + extension.getArtifactId();
      extension.setVersion(versionIn(model, id, extension.getVersion(), Plan.PROJECT));
      Report.add("need", Plan.PROJECT, id, extension.getVersion());
    }
  }

  private static void rewire(Model model, Dependency dependency) {
    // Without a version it is managed, and the managing entry is rewired.
    if (dependency.getVersion() == null) return;
    dependency.setVersion(
        versionIn(model, Modules.id(dependency), dependency.getVersion(), Plan.PROJECT));
  }

  /**
   * A foreign module that is asked for as ${project.version} or ${project.parent.version} must not
   * follow them to a new version.
   */
  static String versionIn(Model model, String id, String version, int level) {
    String asked = version;
    if (version != null && version.equals(model.getVersion())) {
      Report.add("lockstep", id, version);
      String owner = model.getGroupId() + ":" + model.getArtifactId();
      for (String[] module : Plan.records("lockstep")) {
        if (module[0].equals(id) && version.equals(Plan.ownVersion(owner, module[1])))
          asked = module[1];
      }
    } else if (version != null && model.getParent() != null && !Plan.isUpstream(id)) {
      String parent = model.getParent().getGroupId() + ":" + model.getParent().getArtifactId();
      if (Plan.isUpstream(parent, version) && Plan.ownVersion(id, version) == null)
        asked = REPLACED_PARENTS.getOrDefault(parent, version);
    }
    return rewire(id, asked, level);
  }
}
