/** JVM modules as manifests name them, apart from Scala versions and platforms. */

const SUFFIXES = /(?:_(?:sjs|native)[\d.]+)?_(2\.\d+|3|\$\{[^}]*\})(?:\.\d+)*(_(?:0\.13|1\.0))?$/;

export const crossId = (group: string, name: string): string => `${group}:${name}_*`;
export const pluginId = (group: string, name: string): string => `${group}:${name}_sbt`;

/** For an artifact's full name, such as `core_2.13`. */
export function declaredId(group: string, artifact: string): { id: string; scala?: string[] } {
  const [suffix, scala = '', sbt] = SUFFIXES.exec(artifact) ?? [];
  if (!suffix) return { id: `${group}:${artifact}` };
  const name = artifact.slice(0, -suffix.length);
  return sbt
    ? { id: pluginId(group, name) }
    : { id: crossId(group, name), ...(/^\d/.test(scala) && { scala: [scala] }) };
}
