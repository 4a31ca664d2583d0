package dbuild;

import java.io.File;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import javax.inject.Inject;
import javax.inject.Named;
import javax.inject.Singleton;
import org.apache.maven.AbstractMavenLifecycleParticipant;
import org.apache.maven.MavenExecutionException;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.project.MavenProject;
import org.apache.maven.project.ProjectDependenciesResolver;
import org.eclipse.aether.DefaultRepositorySystemSession;
import org.eclipse.aether.RepositorySystem;
import org.eclipse.aether.repository.LocalRepository;
import org.eclipse.aether.repository.LocalRepositoryManager;

/** Hooks the other classes into a run of Maven. */
@Named("dbuild")
@Singleton
public final class Participant extends AbstractMavenLifecycleParticipant {
  @Inject private RepositorySystem repositories;
  @Inject private ProjectDependenciesResolver resolver;

  @Override
  public void afterSessionStart(MavenSession session) throws MavenExecutionException {
    DefaultRepositorySystemSession resolution =
        (DefaultRepositorySystemSession) session.getRepositorySession();
    LocalRepository downloads = new LocalRepository(new File(Plan.value("downloads")));
    LocalRepositoryManager shared = repositories.newLocalRepositoryManager(resolution, downloads);
    try {
      resolution.setLocalRepositoryManager(
          new SplitRepository(resolution.getLocalRepositoryManager(), shared));
    } catch (IOException error) {
      throw new MavenExecutionException("Cannot open the local repository", error);
    }
    resolution.setWorkspaceReader(new UpstreamReader());
    resolution.setDependencyManager(new TransitiveRewiring(resolution.getDependencyManager()));
    resolution.setDependencyGraphTransformer(
        new KeptReleases(resolution.getDependencyGraphTransformer()));
    // Maven notes failed downloads beside the shared files. One build's bad luck must not fail the
    // next.
    resolution.setResolutionErrorPolicy(null);
    Report.add("started");
  }

  @Override
  public void afterProjectsRead(MavenSession session) throws MavenExecutionException {
    Rewiring.projectsRead = true;
    List<MavenProject> selected = Selection.select(session);
    session.setProjects(selected);
    for (MavenProject project : selected) {
      Executions.adjust(project);
      Deferred.adjust(session, repositories, project);
    }
    Observer.watch(selected);
    Inspection inspection = new Inspection(session, resolver);
    inspection.reportBuild(selected);
    if (Plan.has("download")) new Download(session, repositories).run();
    if (!Plan.has("inspect")) return;
    for (MavenProject project : selected) inspection.reportTree(project);
    new DormantModules().report(session.getAllProjects());
    // Maven insists on a goal. It gets one project with nothing to do.
    selected.get(0).getBuild().getPlugins().clear();
    session.setProjects(Collections.singletonList(selected.get(0)));
  }

  @Override
  public void afterSessionEnd(MavenSession session) throws MavenExecutionException {
    Report.add("ended");
    if (!Plan.has("output") || session.getResult().hasExceptions()) return;
    try {
      for (MavenProject project : session.getProjects()) new Publication(project).write();
    } catch (IOException error) {
      throw new MavenExecutionException(
          "Cannot collect the artifacts: " + error.getMessage(), error);
    }
  }
}
