package dbuild;

import org.apache.maven.plugin.MojoExecution;
import org.apache.maven.project.MavenProject;

/** What a goal is for. src/systems/maven/steps.ts knows these names. */
enum StepKind {
  TEST,
  TEST_COMPILE,
  DOCUMENT,
  RULES,
  OTHER;

  static StepKind of(MojoExecution step) {
    String plugin = step.getArtifactId();
    String goal = step.getGoal();
    if (goal.matches("test|integration-test|verify|run")
        && step.getConfiguration() != null
        && step.getConfiguration().getChild("reportsDirectory") != null) return TEST;
    if (goal.matches("(?i)test-?compile|compileTests")) return TEST_COMPILE;
    if (plugin.matches("maven-javadoc-plugin|dokka-maven-plugin") || goal.equals("doc-jar"))
      return DOCUMENT;
    return plugin.equals("maven-enforcer-plugin") ? RULES : OTHER;
  }

  /**
   * Whether packaging may go on after this goal has failed. The test command judges it afterwards,
   * if it includes the goal.
   */
  boolean sparesArtifacts(MavenProject project, MojoExecution step) {
    String phase = String.valueOf(step.getLifecyclePhase());
    if (this == TEST || phase.equals("test")) return true;
    if (this == DOCUMENT) return !Plan.has("documents");
    // A rule may object to the version that the project has only while it is packaged.
    if (this == RULES) return !phase.matches(".*(package|integration-test|verify|install)");
    boolean preparesTests = this == TEST_COMPILE || phase.matches("(generate|process)-test-.*");
    return preparesTests && !Executions.hasGoal(project, "test-jar");
  }
}
