/** The variables by which a script finds its upstream, and the places for its own output. */
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { shellWords } from '../../support/words.js';
import type { Upstream } from '../system.js';
import { walk } from '../tree.js';
import type { Folders } from './folders.js';
import type { Toolchain } from './toolchain.js';
import { prefixNameOf } from './upstream.js';

const LIB = 'lib(?:64)?(?:/[^/]+-linux-[^/]+)?';

/** With these, a prefix is searched as /usr/local is, and before it. */
const SEARCH_PATHS: Readonly<Record<string, RegExp>> = {
  PKG_CONFIG_PATH: new RegExp(`^(?:${LIB}|share)/pkgconfig$`),
  C_INCLUDE_PATH: /^include$/,
  CPLUS_INCLUDE_PATH: /^include$/,
  LIBRARY_PATH: new RegExp(`^${LIB}$`),
  LD_LIBRARY_PATH: new RegExp(`^${LIB}$`),
  ACLOCAL_PATH: /^share\/aclocal$/,
  PATH: /^bin$/,
};

export interface Environment {
  readonly env: Readonly<Record<string, string>>;
  /** Shell code, for the variables that keep what the machine has put in them. */
  readonly prelude: string;
}

function prepend(name: string, value: string, separator = ':'): string {
  return `export ${name}=${shellWords([value])}"\${${name}:+${separator}$${name}}"; `;
}

export async function environmentOf(
  own: string,
  upstream: Upstream,
  folders: Folders,
  { java, binDirs }: Toolchain,
): Promise<Environment> {
  const names = upstream.flatMap((module) => prefixNameOf(module) ?? []);
  const prefixOf = (name: string): string => join(folders.prefixes, name);
  const paths = new Map([['CMAKE_PREFIX_PATH', names.map(prefixOf)]]);
  for (const name of names) {
    const below = await walk(prefixOf(name), '', (folder) => folder.split('/').length < 3);
    for (const [variable, pattern] of Object.entries(SEARCH_PATHS)) {
      const found = below.filter(({ path }) => pattern.test(path)).map(({ path }) => join(prefixOf(name), path));
      paths.set(variable, [...(paths.get(variable) ?? []), ...found]);
    }
  }
  const jars = upstream.flatMap(({ files, version }) => files.filter((file) => file.endsWith(`-${version}.jar`)));
  const variableOf = (name: string): string => `DBUILD_PREFIX_${name.toUpperCase().replace(/\W/g, '_')}`;
  return {
    env: {
      ...Object.fromEntries(names.map((name) => [variableOf(name), prefixOf(name)])),
      DBUILD_PREFIX: prefixOf(own),
      DBUILD_MAVEN_OUT: folders.mavenOut,
      DBUILD_MAVEN_IN: join(folders.upstream, 'maven'),
      DBUILD_UPSTREAM: folders.upstream,
      DBUILD_CLASSPATH: jars.map((file) => join(folders.upstream, file)).join(':'),
      DBUILD_VERSIONS: upstream.map(({ id, version }) => `${id}=${version}`).join(' '),
      DBUILD_JOBS: String(availableParallelism()),
      HOME: folders.home,
      TMPDIR: folders.temp,
      ...(java && { JAVA_HOME: java.home }),
    },
    prelude: [
      ...binDirs.map((dir) => `PATH="$PATH":${shellWords([dir])}; `),
      ...(java ? [prepend('PATH', join(java.home, 'bin'))] : []),
      ...[...paths].flatMap(([name, dirs]) => (dirs.length > 0 ? [prepend(name, dirs.join(':'))] : [])),
      // A JVM takes its home from the user's account, and would publish into the real ~/.m2.
      prepend('JAVA_TOOL_OPTIONS', `-Duser.home="${folders.home}"`, ' '),
      prepend('GRADLE_OPTS', '-Dorg.gradle.daemon=false', ' '),
    ].join(''),
  };
}
