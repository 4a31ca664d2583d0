/** A library that is also an annotation processor and a Maven plugin, and a dependent that uses it in all three ways. */
import {
  apachePlugin,
  coordinates,
  dependency,
  execution,
  JUNIT,
  javaTests,
  plugin,
  pom,
} from '../../support/maven-family.js';
import type { Files } from '../../support/scratch.js';

/** The files of a plugin with the one goal `run`, without the plugin that would write its descriptor. */
export function mojo(name: string, version: string, body: string, { sources = '', resources = '' } = {}): Files {
  return {
    [`${resources}META-INF/maven/plugin.xml`]: `<plugin>${coordinates(`${name}:${version}`)}<goalPrefix>${name}</goalPrefix>
      <mojos><mojo><goal>run</goal><implementation>acme.Run</implementation><language>java</language>
      <instantiationStrategy>per-lookup</instantiationStrategy></mojo></mojos></plugin>`,
    [`${sources}acme/Run.java`]: `package acme;
      public class Run extends org.apache.maven.plugin.AbstractMojo {
        public void execute() { try { ${body} } catch (Exception error) { throw new IllegalStateException(error); } }
      }`,
  };
}

export const PLUGIN_API = dependency('org.apache.maven:maven-plugin-api:3.8.7', '<scope>provided</scope>');

const unbound = (id: string) => `<execution><id>default-${id}</id><phase>none</phase></execution>`;
export const NO_DESCRIPTOR = apachePlugin(
  'plugin',
  `<executions>${unbound('descriptor')}${unbound('addPluginArtifactMetadata')}</executions>`,
  '3.10.2',
);

/** Filters the folder `meta` into the jar. */
export const withMeta = (xml: string) =>
  xml.replace(
    '<build>',
    '<build><resources><resource><directory>meta</directory><filtering>true</filtering></resource></resources>',
  );

/** The dependent's test of each part passes while that part says `ok`. */
export function toolingLib({ constant = 'ok', processor = 'ok', generator = 'ok' } = {}): Files {
  // Like many generators, it trusts a file that is already there.
  const generate = `java.io.File file = new java.io.File("target/classes/generated.txt");
    file.getParentFile().mkdirs();
    if (!file.exists()) java.nio.file.Files.write(file.toPath(), "${generator}".getBytes());`;
  const plugins = [NO_DESCRIPTOR, apachePlugin('compiler', '<configuration><proc>none</proc></configuration>')];
  return {
    'pom.xml': withMeta(pom('lib:1.1-SNAPSHOT', { packaging: 'maven-plugin', dependencies: [PLUGIN_API], plugins })),
    ...mojo('lib', '${project.version}', generate, { sources: 'src/main/java/', resources: 'meta/' }),
    'meta/META-INF/services/javax.annotation.processing.Processor': 'acme.Writer',
    'src/main/java/acme/Lib.java': `package acme; public class Lib { public static final String WORD = "${constant}"; }`,
    'src/main/java/acme/Writer.java': `package acme;
      import javax.annotation.processing.*;
      @SupportedAnnotationTypes("java.lang.Deprecated")
      public class Writer extends AbstractProcessor {
        public boolean process(java.util.Set<? extends javax.lang.model.element.TypeElement> found, RoundEnvironment round) {
          if (found.isEmpty()) return false;
          try (java.io.Writer out = processingEnv.getFiler().createSourceFile("acme.Written").openWriter()) {
            out.write("package acme; class Written { static String word = \\"${processor}\\"; }");
          } catch (java.io.IOException error) { throw new IllegalStateException(error); }
          return false;
        }
      }`,
  };
}

const processorPath = `<configuration><annotationProcessorPaths><path>${coordinates('lib:1.0')}</path></annotationProcessorPaths></configuration>`;

export const toolingApp: Files = {
  'pom.xml': pom('app:2.0-SNAPSHOT', {
    dependencies: [dependency('lib:1.0'), JUNIT],
    plugins: [plugin('lib:1.0', execution('run', 'generate-resources')), apachePlugin('compiler', processorPath)],
  }),
  'src/main/java/acme/App.java': 'package acme; @Deprecated public class App { static String word = Lib.WORD; }',
  ...javaTests('AppTest', {
    constant: 'assertEquals("ok", App.word);',
    processor: 'assertEquals("ok", Written.word);',
    generator: 'assertEquals("ok", new java.util.Scanner(App.class.getResourceAsStream("/generated.txt")).next());',
  }),
};
