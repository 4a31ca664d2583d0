package dbuild;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.util.Collections;
import java.util.Map;
import javax.inject.Named;
import javax.inject.Singleton;
import org.apache.maven.model.Model;
import org.apache.maven.model.Parent;
import org.apache.maven.model.building.FileModelSource;
import org.apache.maven.model.building.ModelProcessor;
import org.apache.maven.model.io.DefaultModelReader;
import org.eclipse.sisu.Priority;

/**
 * Sets a module's version and its parent's as the POM is read, which is before Maven looks for the
 * parent.
 */
@Named
@Singleton
@Priority(100)
public final class PomReader extends DefaultModelReader {
  @Override
  public Model read(InputStream input, Map<String, ?> options) throws IOException {
    Model model = super.read(input, options);
    Origins.noteWritten(model);
    Object source = options == null ? null : options.get(ModelProcessor.SOURCE);
    File file = source instanceof FileModelSource ? ((FileModelSource) source).getFile() : null;
    String[] own = file == null ? null : Plan.ownModule(file);
    if (model.getParent() != null && (own != null || Rewiring.isReadingProject()))
      rewireParent(model);
    if (own != null) model.setVersion(own[2]);
    return model;
  }

  static Model asWritten(File pom) throws IOException {
    return new DefaultModelReader().read(pom, Collections.singletonMap(IS_STRICT, false));
  }

  private static void rewireParent(Model model) {
    Parent parent = model.getParent();
    String id = parent.getGroupId() + ":" + parent.getArtifactId();
    String declared = parent.getVersion();
    String version = ownParentVersion(id, parent);
    if (version == null) version = Rewiring.rewire(id, declared, Plan.PROJECT);
    Rewiring.inherit(id, version);
    if (version == null || version.equals(declared)) return;
    if (model.getVersion() == null) model.setVersion(declared);
    parent.setVersion(version);
    if (declared != null && Plan.isUpstream(id, version))
      Rewiring.REPLACED_PARENTS.put(id, declared);
  }

  private static String ownParentVersion(String id, Parent parent) {
    String version = Plan.ownVersion(id, parent.getVersion());
    if (version != null || parent.getVersion() == null) return version;
    // Neither ${revision} nor a range can be compared with the parent's version.
    if (!parent.getVersion().matches(".*[$\\[(].*")) return null;
    for (String[] module : Plan.records("own")) if (module[0].equals(id)) return module[2];
    return null;
  }
}
