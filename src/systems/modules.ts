const SCALA_SUFFIX = /_(?:2\.\d+|3)(?:\.\d+)*(?:\.\d+-[\w.-]+?)?(_(?:0\.13|1\.0))?$/;

/**
 * What a module has in common with itself built for another Scala version: `com.acme:lib_2.13` and `com.acme:lib_3`
 * give `com.acme:lib_*`. A platform's suffix stays. An id without a Scala suffix is its own family.
 */
export function familyOf(id: string): string {
  return id.includes(':') ? id.replace(SCALA_SUFFIX, '_*$1') : id;
}

/** As dbuild's `deps` keys name a module: `organization#name`, without suffixes. An npm package goes by its name. */
export function dbuildNameOf(id: string): string {
  return familyOf(id)
    .replace(/(?:_(?:sjs|native|sbt)[\d.]+)?_\*.*$/, '')
    .replace(':', '#');
}

export function hasScalaSuffix(id: string): boolean {
  return familyOf(id) !== id;
}
