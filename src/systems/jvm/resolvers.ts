/** An entry of `options.resolvers`. Without `url` it is one of sbt's predefined names, such as `maven-central`. */
export interface Resolver {
  readonly label: string;
  readonly url?: string;
  /** Ivy's patterns, for the descriptor and then for the artifacts. None: the Maven layout. */
  readonly patterns: readonly string[];
  /** Dots in the organisation become folders. */
  readonly mavenCompatible: boolean;
}

/** A build can read its settings, so they hold no user name or password. */
export function withoutCredentials(url: string): string {
  return url.replace(/^((?:[\w+.-]+:)+\/\/)[^/]*@/, '$1');
}

export function parseResolver(line: string): Resolver {
  const [, label = line, rest] = /^([^:]+):(.+)$/s.exec(line) ?? [];
  const [url, ...options] = rest?.split(',').map((part) => part.trim()) ?? [];
  return {
    label: label.trim(),
    url: url && withoutCredentials(url),
    patterns: options.filter((option) => option.includes('[')),
    mavenCompatible: options.includes('mavenCompatible'),
  };
}
