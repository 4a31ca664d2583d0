/** Fetches a version of sbt and compiles our plugin against it, once a machine. */

import { createWriteStream } from 'node:fs';
import { mkdir, readdir, rename } from 'node:fs/promises';
import { delimiter, dirname, join, relative } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { exists, regularFileIn, removeTree } from '../../support/files.js';
import { digestOf, hashFile } from '../../support/hash.js';
import { withLock } from '../../support/lock.js';
import { pluginPath } from '../../support/package.js';
import { BuildFailure, machineCause } from '../failure.js';
import type { Java } from '../jvm/java.js';
import type { Shell } from '../shell.js';
import type { SessionContext } from '../system.js';
import { dialectOf } from './dialect.js';
import { findLauncher } from './launcher.js';
import { mirrorsOf } from './mirrors.js';

const PLUGIN_JAR = 'dbuild-validator.jar';

export interface Tools {
  readonly launcher: string;
  /** The launcher's boot folder, with this version of sbt in it. */
  readonly bootDir: string;
  readonly plugin: string;
}

/** Where, and with whose trust, the tools are prepared. */
interface Site {
  readonly dir: string;
  readonly shell: Shell;
  readonly resolvers: readonly string[];
}

async function filesIn(folder: string, extension: string): Promise<string[]> {
  const names = await readdir(folder, { recursive: true });
  return names
    .filter((name) => name.endsWith(extension))
    .sort()
    .map((name) => join(folder, name));
}

export async function pluginDigest(): Promise<string> {
  const sources = await filesIn(pluginPath('sbt'), '.scala');
  return digestOf(await Promise.all(sources.map((file) => hashFile(file)))).slice(0, 16);
}

/** sbt discovers plugins only in jars. */
async function packPlugin(classes: string, jar: string): Promise<void> {
  const zip = new (await import('yazl')).ZipFile();
  for (const file of await filesIn(classes, '.class')) {
    if (await regularFileIn(classes, file)) zip.addFile(file, relative(classes, file));
  }
  zip.addBuffer(Buffer.from('dbuildvalidator.ValidatorPlugin\n'), 'sbt/sbt.autoplugins');
  zip.end();
  await pipeline(zip.outputStream, createWriteStream(jar, { flags: 'wx' }));
}

/** Fills `folder` unless it is there. Other processes see all of it or nothing. */
async function once(folder: string, signal: AbortSignal, fill: (partial: string) => Promise<void>): Promise<string> {
  if (await exists(folder)) return folder;
  return withLock(folder, signal, async () => {
    if (await exists(folder)) return folder;
    const partial = `${folder}.partial`;
    await removeTree(partial);
    await mkdir(partial, { recursive: true });
    await fill(partial);
    await rename(partial, folder);
    return folder;
  });
}

async function prepareAt(site: Site, context: SessionContext, java: Java, version: string): Promise<Tools> {
  const launcher = await findLauncher(context, java);
  const dialect = dialectOf(version);
  const quick = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xss4m'];
  const readable = [java.home, launcher, pluginPath('sbt')];

  const bootDir = await once(join(site.dir, `boot-${version}`), context.signal, async (partial) => {
    const cwd = join(partial, 'work');
    await mkdir(cwd);
    const mirrors = await mirrorsOf(context.host, site.resolvers, cwd);
    // The launcher fetches sbt, and then runs the compiler in sbt's place, which ends at once.
    const properties = {
      'sbt.version': version,
      'sbt.boot.directory': partial,
      'sbt.main.class': dialect.compiler,
      'user.home': cwd,
    };
    const options = Object.entries(properties).map(([name, value]) => `-D${name}=${value}`);
    const args = [...quick, ...mirrors.options, ...options, '-jar', launcher, '-version'];
    const env = { ...mirrors.env, COURSIER_CACHE: join(cwd, 'cache') };
    const { exitCode, tail } = await site.shell.run(java.program, args, {
      cwd,
      env,
      readable: [...readable, ...mirrors.readable],
    });
    await removeTree(cwd);
    if (exitCode === 0) return;
    const summary = `sbt ${version} could not be fetched. Check the repositories, or choose another with extra.sbt-version.`;
    throw new BuildFailure({
      phase: 'extract',
      cause: machineCause(tail) ?? 'download',
      summary,
      excerpt: tail.join('\n'),
    });
  });

  const pluginDir = await once(
    join(site.dir, `plugin-${version}-${await pluginDigest()}`),
    context.signal,
    async (partial) => {
      context.log(`Compiling the validator's plugin for sbt ${version}.`);
      const classes = join(partial, 'classes');
      await mkdir(classes);
      const classpath = (await filesIn(bootDir, '.jar')).join(delimiter);
      const folders = [pluginPath('sbt'), pluginPath('sbt', dialect.sources)];
      const sources = (await filesIn(pluginPath('sbt'), '.scala')).filter((file) => folders.includes(dirname(file)));
      const args = [...quick, '-cp', classpath, dialect.compiler, '-usejavacp', '-nowarn', '-d', classes, ...sources];
      const { exitCode, tail } = await site.shell.run(java.program, args, { cwd: partial, readable });
      if (exitCode !== 0) {
        const summary = `Our plugin does not compile for sbt ${version} on Java ${java.version}. Set extra.sbt-version or extra.java-home.`;
        throw new BuildFailure({
          phase: 'extract',
          cause: machineCause(tail, exitCode) ?? 'tool',
          summary,
          excerpt: tail.join('\n'),
        });
      }
      await packPlugin(classes, join(partial, PLUGIN_JAR));
      await removeTree(classes);
    },
  );
  return { launcher, bootDir, plugin: join(pluginDir, PLUGIN_JAR) };
}

/** What `options.resolvers` serves is as untrusted as the project, so it is the last resort, and is not shared. */
export async function prepareTools(context: SessionContext, java: Java, version: string): Promise<Tools> {
  const { host, trustedShell, scratchDir, shell, resolvers } = context;
  try {
    return await prepareAt(
      { dir: join(host.toolsDir, 'sbt'), shell: trustedShell, resolvers: [] },
      context,
      java,
      version,
    );
  } catch (error) {
    if (resolvers.length === 0 || !(error instanceof BuildFailure) || error.details.cause !== 'download') throw error;
    context.log(`Trying options.resolvers for sbt ${version}.`);
    return prepareAt({ dir: join(scratchDir, 'tools'), shell, resolvers }, context, java, version);
  }
}
