/** A repository of releases in a folder, made with the JDK alone. */
import { execFileSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type PomParts, pom } from '../../support/maven-family.js';
import { QUICK_JVM } from '../../support/sbt-family.js';
import { type Files, scratch, writeFiles } from '../../support/scratch.js';
import { toolPath } from '../../support/tools.js';

export function releases() {
  const dir = scratch();
  const jars: string[] = [];
  const entry = `<id>releases</id><url>${pathToFileURL(dir)}</url>`;
  return {
    dir,
    /** For the end of a POM. */
    xml: `<repositories><repository>${entry}</repository></repositories><pluginRepositories><pluginRepository>${entry}</pluginRepository></pluginRepositories>`,
    /** Java files are compiled against Maven and the earlier releases. */
    add(module: string, parts: PomParts = {}, files: Files = {}) {
      const [name, version] = module.split(':');
      const path = `com/acme/${name}/${version}/${name}-${version}`;
      writeFiles(dir, { [`${path}.pom`]: pom(module, parts) });
      if (parts.packaging === 'pom') return this;
      const cwd = scratch({ 'released.txt': module, ...files });
      const sources = Object.keys(files).filter((file) => file.endsWith('.java'));
      const classpath = [join(realpathSync(toolPath('mvn')!), '../../lib/*'), ...jars].join(':');
      const quickly = { cwd, env: { ...process.env, ...QUICK_JVM }, stdio: 'pipe' } as const;
      if (sources.length > 0) execFileSync('javac', ['-proc:none', '-cp', classpath, '-d', '.', ...sources], quickly);
      jars.push(join(dir, `${path}.jar`));
      execFileSync('jar', ['cf', jars.at(-1)!, '.'], quickly);
      return this;
    },
  };
}
