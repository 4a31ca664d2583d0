/** The command line of one project's sbt. All that sbt writes outside the checkout is private, or is a download. */
import { mkdir, readdir, symlink } from 'node:fs/promises';
import { basename, delimiter, dirname, join } from 'node:path';
import { removeTree } from '../../support/files.js';
import { findJava } from '../jvm/java.js';
import { coursierCache } from '../jvm/registry.js';
import type { SessionContext } from '../system.js';
import { type Dialect, dialectOf } from './dialect.js';
import { javaOptionsOf } from './java-options.js';
import type { SbtConfig } from './keys.js';
import { mirrorsOf } from './mirrors.js';
import { optimiserOptions } from './optimiser.js';
import type { Invocation } from './process.js';
import { sbtVersionOf } from './project-files.js';
import { prepareTools } from './tools.js';

export interface SbtInvocation extends Invocation {
  readonly dialect: Dialect;
}

/** sbt writes to its boot folder and locks it, so each project gets one of its own, made of links. */
async function linkTree(source: string, target: string): Promise<void> {
  await mkdir(target, { recursive: true });
  for (const entry of await readdir(source, { withFileTypes: true })) {
    if (entry.isDirectory()) await linkTree(join(source, entry.name), join(target, entry.name));
    else if (entry.name.endsWith('.jar')) await symlink(join(source, entry.name), join(target, entry.name));
  }
}

/** The name that the project's folder has after `git clone`, as sbt would spell it. */
function cloneName({ project, checkoutDir, projectDir }: SessionContext): string {
  const repository = project.meta.repo ?? project.uri.replace(/(\/?\.git)?\/*(#.*)?$/, '');
  return basename(projectDir === checkoutDir ? repository : projectDir)
    .toLowerCase()
    .replace(/\W+/g, '-');
}

/** `plain` leaves out our plugin and our choice of compilers. */
export async function invocationOf(
  context: SessionContext,
  config: SbtConfig,
  { plain = false } = {},
): Promise<SbtInvocation> {
  const { host, scratchDir } = context;
  const version = await sbtVersionOf(context, config.sbtVersion);
  const java = await findJava(config.javaHome, host);
  const tools = await prepareTools(context, java, version);
  const mirrors = await mirrorsOf(host, context.resolvers, scratchDir);
  const own = (name: string): string => join(scratchDir, name);
  await removeTree(own('boot'));
  await linkTree(tools.bootDir, own('boot'));
  for (const name of ['home', 'tmp']) await mkdir(own(name), { recursive: true });

  const javaOptions = await javaOptionsOf(context, config.javaOptions);
  const properties = {
    'sbt.version': version,
    ...(!plain && { 'sbt.extraClasspath': tools.plugin }),
    'dbuild.validator.folder': scratchDir,
    'dbuild.validator.clone': cloneName(context),
    'user.home': own('home'),
    'java.io.tmpdir': own('tmp'),
    'sbt.boot.directory': own('boot'),
    'sbt.global.base': own('global'),
    // Ivy copies even local files into its cache, and sbt 2 keeps task results in its own.
    'sbt.ivy.home': own('ivy'),
    'sbt.global.localcache': own('cache'),
    'sbt.global.zinc': join(host.downloadsDir, 'sbt-bridges'),
    'sbt.server.autostart': false,
    'sbt.server.forcestart': true,
    'sbt.supershell': false,
    'sbt.color': false,
    'sbt.log.noformat': true,
  };
  return {
    command: java.program,
    args: [
      ...javaOptions,
      ...(plain ? [] : await optimiserOptions(context, javaOptions)),
      ...mirrors.options,
      ...Object.entries(properties).map(([name, value]) => `-D${name}=${value}`),
      ...['-jar', tools.launcher, ...(context.debug ? ['--debug'] : [])],
    ],
    cwd: context.projectDir,
    env: {
      ...mirrors.env,
      COURSIER_CACHE: coursierCache(host),
      JAVA_HOME: java.home,
      PATH: [dirname(java.program), host.env.PATH].filter(Boolean).join(delimiter),
    },
    readable: [java.home, tools.launcher, ...mirrors.readable],
    stepsDir: scratchDir,
    dialect: dialectOf(version),
  };
}
