package dbuild;

import java.io.File;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import javax.inject.Inject;
import javax.inject.Named;
import javax.inject.Singleton;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.lifecycle.LifecycleExecutionException;
import org.apache.maven.model.Plugin;
import org.apache.maven.plugin.*;
import org.apache.maven.plugin.descriptor.MojoDescriptor;
import org.apache.maven.plugin.descriptor.PluginDescriptor;
import org.apache.maven.project.MavenProject;
import org.codehaus.plexus.classworlds.realm.ClassRealm;
import org.eclipse.aether.RepositorySystemSession;
import org.eclipse.aether.repository.RemoteRepository;
import org.eclipse.sisu.Priority;

/**
 * Runs each goal through Maven's own manager, and records how it ended. In the test run the reactor
 * goes on after a failure, lest that hide another, and Maven still fails at the end.
 */
@Named("dbuild")
@Singleton
@Priority(100)
public final class Steps implements BuildPluginManager {
  private static final ThreadLocal<MojoExecution> RUNNING = new ThreadLocal<>();

  private final Set<String> withoutTestClasses = ConcurrentHashMap.newKeySet();

  @Inject private Map<String, BuildPluginManager> managers;

  /** The id of the plugin whose goal this thread is in, or null. */
  static String runningPlugin() {
    MojoExecution step = RUNNING.get();
    return step == null ? null : step.getGroupId() + ":" + step.getArtifactId();
  }

  @Override
  public void executeMojo(MavenSession session, MojoExecution step)
      throws MojoFailureException,
          MojoExecutionException,
          PluginConfigurationException,
          PluginManagerException {
    MavenProject project = session.getCurrentProject();
    StepKind kind = StepKind.of(step);
    if (kind == StepKind.TEST && withoutTestClasses.contains(project.getId())) return;
    TestReports reports = kind == StepKind.TEST ? TestReports.expect(session, step) : null;
    MojoExecution outer = RUNNING.get();
    RUNNING.set(step);
    try {
      maven().executeMojo(session, step);
      if (kind == StepKind.TEST) record(project, step, "passed", reports, null);
    } catch (Exception error) {
      boolean tolerated = Plan.has("output") && kind.sparesArtifacts(project, step);
      record(project, step, tolerated ? "tolerated" : "failed", reports, error);
      if (kind == StepKind.TEST_COMPILE) withoutTestClasses.add(project.getId());
      if (tolerated) return;
      if (!Plan.has("go-on")) throw error;
      session.getResult().addException(new LifecycleExecutionException(step, project, error));
    } finally {
      RUNNING.set(outer);
    }
  }

  private static void record(
      MavenProject project, MojoExecution step, String end, TestReports reports, Exception error) {
    File kept = reports == null ? null : reports.keep();
    Report.add(
        "step",
        Modules.id(project),
        step.getArtifactId(),
        step.getGoal(),
        step.getExecutionId(),
        step.getLifecyclePhase(),
        StepKind.of(step),
        end,
        kept,
        Report.causes(error));
  }

  private BuildPluginManager maven() {
    return managers.get("default");
  }

  @Override
  public PluginDescriptor loadPlugin(
      Plugin plugin, List<RemoteRepository> remotes, RepositorySystemSession session)
      throws PluginNotFoundException,
          PluginResolutionException,
          PluginDescriptorParsingException,
          InvalidPluginDescriptorException {
    return maven().loadPlugin(plugin, remotes, session);
  }

  @Override
  public MojoDescriptor getMojoDescriptor(
      Plugin plugin, String goal, List<RemoteRepository> remotes, RepositorySystemSession session)
      throws PluginNotFoundException,
          PluginResolutionException,
          PluginDescriptorParsingException,
          MojoNotFoundException,
          InvalidPluginDescriptorException {
    return maven().getMojoDescriptor(plugin, goal, remotes, session);
  }

  @Override
  public ClassRealm getPluginRealm(MavenSession session, PluginDescriptor plugin)
      throws PluginResolutionException, PluginManagerException {
    return maven().getPluginRealm(session, plugin);
  }
}
