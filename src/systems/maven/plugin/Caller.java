package dbuild;

/** Who is asking. Maven hands its hooks nothing that would tell. */
final class Caller {
  private Caller() {}

  /** Maven is putting together the classpath of a plugin or an extension. */
  static boolean loadsPlugin() {
    return is("PluginDependenciesResolver");
  }

  static boolean readsLibrary() {
    return is("ArtifactDescriptorReader");
  }

  /** Older plugins walk a tree as Maven 2 did, which passes by `TransitiveRewiring`. */
  static boolean walksLegacyTree() {
    return is("MavenMetadataSource");
  }

  private static boolean is(String classSuffix) {
    for (StackTraceElement frame : new Throwable().getStackTrace()) {
      if (frame.getClassName().endsWith(classSuffix)) return true;
    }
    return false;
  }
}
