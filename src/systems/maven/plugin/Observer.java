package dbuild;

import java.io.File;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import javax.inject.Named;
import javax.inject.Singleton;
import org.apache.maven.RepositoryUtils;
import org.apache.maven.artifact.Artifact;
import org.apache.maven.eventspy.AbstractEventSpy;
import org.apache.maven.execution.ExecutionEvent;
import org.apache.maven.model.io.xpp3.MavenXpp3Writer;
import org.apache.maven.project.MavenProject;
import org.eclipse.aether.RepositoryEvent;

/** Reports the classpaths that each step of the build really got, and what plugins fetched. */
@Named("dbuild")
@Singleton
public final class Observer extends AbstractEventSpy {
  private static volatile boolean readsLocalRepository;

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
    if (!(event instanceof ExecutionEvent)) return;
    ExecutionEvent step = (ExecutionEvent) event;
    if (step.getType() == ExecutionEvent.Type.ProjectFailed)
      Report.add("stopped", Modules.id(step.getProject()));
    if (step.getType() == ExecutionEvent.Type.MojoFailed
        || step.getType() == ExecutionEvent.Type.MojoSucceeded) onEnd(step);
  }

  private static void onResolution(RepositoryEvent event) throws IOException {
    if (event.getType() != RepositoryEvent.EventType.ARTIFACT_RESOLVED || event.getFile() == null)
      return;
    if (readsLocalRepository) copyToLocalRepository(event);
    org.eclipse.aether.artifact.Artifact artifact = event.getArtifact().setFile(event.getFile());
    if (!Rewiring.projectsRead || artifact.getExtension().equals("pom") || Caller.loadsPlugin())
      return;
    Report.resolved(
        Plan.PROJECT, Modules.id(artifact), UpstreamReader.versionOf(artifact), event.getFile());
  }

  /**
   * Some builds name a Java agent by its path in the local repository, where downloads do not go
   * otherwise.
   */
  private static void copyToLocalRepository(RepositoryEvent event) throws IOException {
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

  private static void onEnd(ExecutionEvent step) {
    for (Artifact artifact : step.getProject().getArtifacts()) report(Plan.PROJECT, artifact);
    List<Artifact> realm =
        step.getMojoExecution().getMojoDescriptor().getPluginDescriptor().getArtifacts();
    if (realm == null) return;
    String plugin = step.getMojoExecution().getPlugin().getKey();
    for (Artifact artifact : realm) {
      String id = Modules.id(RepositoryUtils.toArtifact(artifact));
      if (!Plan.isUpstream(id)) continue;
      boolean kept =
          !id.equals(plugin)
              && KeptReleases.keep(Plan.BUILD, id, artifact.getBaseVersion(), plugin);
      if (kept || Plan.upstreamVersion(id, Plan.BUILD) != null) report(Plan.BUILD, artifact);
    }
  }

  private static void report(int level, Artifact artifact) {
    // Some goals ask only for the tree.
    if (artifact.getFile() == null) return;
    Report.resolved(
        level,
        artifact.getGroupId() + ":" + artifact.getArtifactId(),
        artifact.getBaseVersion(),
        artifact.getFile());
  }
}
