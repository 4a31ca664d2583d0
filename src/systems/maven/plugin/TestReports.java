package dbuild;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.plugin.MojoExecution;
import org.apache.maven.plugin.MojoExecutionException;
import org.apache.maven.plugin.PluginParameterExpressionEvaluator;
import org.codehaus.plexus.component.configurator.expression.ExpressionEvaluationException;
import org.codehaus.plexus.util.xml.Xpp3Dom;

/**
 * The XML reports of one test goal. They are copied as it ends, since the next may overwrite them.
 */
final class TestReports {
  /** Marks the reports that were there before. */
  private static final long LONG_AGO = 86_400_000;

  private final File folder;

  private TestReports(File folder) {
    this.folder = folder;
    for (File earlier : files()) earlier.setLastModified(LONG_AGO);
  }

  /** Null if nobody reads them. */
  static TestReports expect(MavenSession session, MojoExecution step)
      throws MojoExecutionException {
    if (!Plan.has("test-reports")) return null;
    PluginParameterExpressionEvaluator values =
        new PluginParameterExpressionEvaluator(session, step);
    Xpp3Dom settings = step.getConfiguration();
    try {
      String folder = valueOf(settings.getChild("reportsDirectory"), values);
      if (folder == null) return null;
      Xpp3Dom disabled = settings.getChild("disableXmlReport");
      if (disabled != null) disabled.setValue("false");
      // ScalaTest writes XML only if it is given a subfolder for it.
      Xpp3Dom subfolder = settings.getChild("junitxml");
      if (subfolder != null) {
        if (valueOf(subfolder, values) == null) subfolder.setValue(".");
        folder += "/" + valueOf(subfolder, values).split(",")[0].trim();
      }
      return new TestReports(values.alignToBaseDirectory(new File(folder)));
    } catch (ExpressionEvaluationException error) {
      throw new MojoExecutionException(error.getMessage(), error);
    }
  }

  private static String valueOf(Xpp3Dom setting, PluginParameterExpressionEvaluator values)
      throws ExpressionEvaluationException {
    Object value = values.evaluate(setting.getValue());
    if (value == null) value = values.evaluate(setting.getAttribute("default-value"));
    return value == null ? null : value.toString();
  }

  /** Gives the folder of the copies. */
  File keep() {
    try {
      Path all = Files.createDirectories(Paths.get(Plan.value("test-reports")));
      Path copies = Files.createTempDirectory(all, "goal");
      for (File file : files()) {
        if (file.lastModified() != LONG_AGO)
          Files.copy(file.toPath(), copies.resolve(file.getName()));
      }
      return copies.toFile();
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }

  private File[] files() {
    File[] files =
        folder.listFiles(file -> file.getName().matches("TEST-.*\\.xml") && file.isFile());
    return files == null ? new File[0] : files;
  }
}
