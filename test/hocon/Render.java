import com.typesafe.config.ConfigFactory;
import com.typesafe.config.ConfigRenderOptions;
import java.io.File;
import java.io.PrintStream;

/** Prints each file as Typesafe Config resolves it: one line of JSON a file. */
public class Render {
  public static void main(String[] files) throws Exception {
    PrintStream out = new PrintStream(System.out, true, "UTF-8");
    for (String file : files) {
      out.println(ConfigFactory.parseFile(new File(file).getAbsoluteFile()).resolve().root().render(ConfigRenderOptions.concise()));
    }
  }
}
