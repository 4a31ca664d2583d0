package dbuild;

import java.io.File;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import javax.inject.Named;
import javax.inject.Singleton;
import org.apache.maven.RepositoryUtils;
import org.apache.maven.artifact.Artifact;
import org.apache.maven.eventspy.AbstractEventSpy;
import org.apache.maven.execution.ExecutionEvent;
import org.apache.maven.model.io.xpp3.MavenXpp3Writer;
import org.apache.maven.plugin.MojoExecution;
import org.apache.maven.plugin.PluginParameterExpressionEvaluator;
import org.apache.maven.project.MavenProject;
import org.codehaus.plexus.util.xml.Xpp3Dom;
import org.eclipse.aether.RepositoryEvent;

/**
 * Reports the classpaths that each step of the build really got, and where the tests leave their
 * reports.
 */
@Named("dbuild")
@Singleton
public final class Observer extends AbstractEventSpy {
  private static volatile boolean readsLocalRepository;

  private final Set<File> reportFolders = ConcurrentHashMap.newKeySet();

  static void watch(List<MavenProject> projects) {
    for (MavenProject project : projects) {
      StringWriter pom = new StringWriter();
      try {
        new MavenXpp3Writer().write(pom, project.getModel());
      } catch (IOException error) {
        throw new UncheckedIOException(error);
      }
      if (pom.toString().contains("localRepository")
          || pom.toString().contains(System.getProperty("maven.repo.local"))) {
        readsLocalRepository = true;
      }
    }
  }

  @Override
  public void onEvent(Object event) throws Exception {
    if (event instanceof RepositoryEvent) onResolution((RepositoryEvent) event);
    if (!(event instanceof ExecutionEvent) || ((ExecutionEvent) event).getMojoExecution() == null)
      return;
    ExecutionEvent step = (ExecutionEvent) event;
    if (step.getType() == ExecutionEvent.Type.MojoStarted) onStart(step);
    if (step.getType() == ExecutionEvent.Type.MojoFailed)
      Report.add("failed", step.getMojoExecution().getGoal(), isTest(step) ? "test" : "other");
    if (step.getType() == ExecutionEvent.Type.MojoFailed
        || step.getType() == ExecutionEvent.Type.MojoSucceeded) onEnd(step);
  }

  /**
   * Some builds name a Java agent by its path in the local repository, where downloads do not go
   * otherwise.
   */
  private static void onResolution(RepositoryEvent event) throws IOException {
    if (!readsLocalRepository
        || event.getType() != RepositoryEvent.EventType.ARTIFACT_RESOLVED
        || event.getFile() == null) return;
    if (!event
        .getFile()
        .getCanonicalPath()
        .startsWith(new File(Plan.value("downloads")).getCanonicalPath())) return;
    Path copy =
        new File(
                event.getSession().getLocalRepository().getBasedir(),
                Modules.path(event.getArtifact()))
            .toPath();
    Files.createDirectories(copy.getParent());
    if (!Files.exists(copy)) Files.copy(event.getFile().toPath(), copy);
  }

  private static boolean isTest(ExecutionEvent step) {
    MojoExecution mojo = step.getMojoExecution();
    return mojo.getGoal().matches("test|integration-test|verify")
        && mojo.getConfiguration().getChild("reportsDirectory") != null;
  }

  private void onStart(ExecutionEvent step) throws Exception {
    if (!isTest(step)) return;
    Xpp3Dom setting = step.getMojoExecution().getConfiguration().getChild("reportsDirectory");
    PluginParameterExpressionEvaluator evaluator =
        new PluginParameterExpressionEvaluator(step.getSession(), step.getMojoExecution());
    Object value = evaluator.evaluate(setting.getValue());
    if (value == null) value = evaluator.evaluate(setting.getAttribute("default-value"));
    File folder = evaluator.alignToBaseDirectory(new File(value.toString()));
    if (!reportFolders.add(folder)) return;
    // What an earlier attempt left must not be counted.
    File[] stale =
        folder.listFiles((dir, name) -> name.startsWith("TEST-") && name.endsWith(".xml"));
    if (stale != null) for (File file : stale) Files.delete(file.toPath());
    Report.add("reports", folder, step.getProject().getArtifactId());
  }

  private static void onEnd(ExecutionEvent step) {
    for (Artifact artifact : step.getProject().getArtifacts()) report(Plan.PROJECT, artifact);
    List<Artifact> realm =
        step.getMojoExecution().getMojoDescriptor().getPluginDescriptor().getArtifacts();
    if (realm == null) return;
    for (Artifact artifact : realm) {
      if (Plan.upstreamVersion(Modules.id(RepositoryUtils.toArtifact(artifact)), Plan.BUILD)
          != null) report(Plan.BUILD, artifact);
    }
  }

  private static void report(int level, Artifact artifact) {
    Report.resolved(
        level,
        artifact.getGroupId() + ":" + artifact.getArtifactId(),
        artifact.getBaseVersion(),
        artifact.getFile());
  }
}
