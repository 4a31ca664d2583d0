import { mkdir } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { exists, removeTree, writeFileAtomically } from '../../support/files.js';
import { shellWords } from '../../support/words.js';
import { findJava, type Java } from '../jvm/java.js';
import { coursierCache } from '../jvm/registry.js';
import { RecentLines } from '../recent-lines.js';
import { writeScript } from '../script.js';
import type { SessionContext } from '../system.js';
import { hasOwnSettings } from './dot-mvn.js';
import type { MavenExtra } from './keys.js';
import { type PlanRecord, planText } from './plan.js';
import { chooseProgram } from './program.js';
import { Report } from './report.js';
import {
  mergedSettings,
  networkOptions,
  type Settings,
  safeSettings,
  safeToolchains,
  userSettingsFile,
  withResolvers,
} from './settings.js';

export interface Output {
  readonly exitCode: number;
  readonly lines: readonly string[];
  readonly report: Report;
}

/** Code that runs in Maven's own JVM can end it with status 0, halfway through the build. */
export const succeeded = ({ exitCode, report }: Output): boolean => exitCode === 0 && report.all('ended').length > 0;

/** Maven with our extension and settings, ready to run. */
export interface Maven {
  readonly java: Java;
  readonly env: Readonly<Record<string, string>>;
  /** Drops the options for a quick start, under which a race or a time limit can end otherwise. */
  useUsualJvm(): void;
  /** Writes the plan under the given name, and gives the command line that follows it. */
  command(name: string, plan: readonly PlanRecord[]): Promise<string[]>;
  run(plan: readonly PlanRecord[], args: readonly string[]): Promise<Output>;
  /** Without our extension. */
  runPlain(args: readonly string[]): Promise<Output>;
  /** Runs another program, for which `mvn` is Maven with this plan. */
  runWith(plan: readonly PlanRecord[], program: string, args: readonly string[]): Promise<Output>;
}

const PROPERTIES = [
  // Partial downloads get names of their own, since other builds share the folder.
  'aether.connector.resumeDownloads=false',
  // For goals that are named on the command line. Those that a POM binds are removed.
  'maven.deploy.skip=true',
  'skipNexusStagingDeployMojo=true',
  'skipPublishing=true',
  'gpg.skip=true',
  // A replayed step would report on the release.
  'maven.build.cache.enabled=false',
  ...['gradle', 'develocity'].flatMap((name) => [
    `${name}.cache.local.enabled=false`,
    `${name}.cache.remote.enabled=false`,
  ]),
  'scan=false',
];

/** Most of a short build is the JVM's warm-up. A project with a jvm.config may have chosen another collector. */
async function quickStart({ projectDir, checkoutDir }: SessionContext): Promise<string[]> {
  const configured = await Promise.all([projectDir, checkoutDir].map((dir) => exists(join(dir, '.mvn', 'jvm.config'))));
  return ['-XX:TieredStopAtLevel=1', ...(configured.includes(true) ? [] : ['-XX:+UseSerialGC'])];
}

const homeIn = (scratchDir: string): string => join(scratchDir, 'maven-home');

export const localRepository = ({ scratchDir }: SessionContext): string =>
  join(homeIn(scratchDir), '.m2', 'repository');

export async function prepareMaven(context: SessionContext, extra: MavenExtra): Promise<Maven> {
  const { host, scratchDir, projectDir, shell } = context;
  const java = await findJava(extra['java-home'], host);
  const home = homeIn(scratchDir);
  const downloads = join(host.downloadsDir, 'maven');
  await Promise.all([home, downloads].map((dir) => mkdir(dir, { recursive: true })));
  const network = networkOptions(host);
  const optionsOr = (usual: readonly string[]): string =>
    [...network.options, ...(extra['java-options'] ?? usual)].join(' ');
  const env = {
    JAVA_HOME: java.home,
    PATH: [join(java.home, 'bin'), host.env.PATH].filter(Boolean).join(delimiter),
    HOME: home,
    MAVEN_OPTS: optionsOr(await quickStart(context)),
    MAVEN_SKIP_RC: 'true',
    MAVEN_USER_HOME: join(host.downloadsDir, 'maven-wrapper'),
  };
  const program = await chooseProgram(context, extra.maven, java, env);
  // A wrapper has run by now, and may have left a link here.
  await removeTree(home);
  const user = withResolvers(await safeSettings(userSettingsFile(host), host), context.resolvers, host);
  const global = await safeSettings(program.home && join(program.home, 'conf', 'settings.xml'), host);
  const files: Record<string, Settings> = {
    ...((await hasOwnSettings(context, extra.options ?? []))
      ? { 'global-settings': mergedSettings(user, global) }
      : { settings: user, 'global-settings': global }),
    toolchains: await safeToolchains(host),
  };
  const fileOf = (name: string): string => join(home, '.m2', `${name}.xml`);
  await Promise.all(Object.entries(files).map(([name, { xml }]) => writeFileAtomically(fileOf(name), xml)));
  const readable = [
    java.home,
    network.files,
    program.home ?? [],
    Object.values(files).flatMap(({ folders }) => folders),
  ].flat();
  const properties = [
    ...PROPERTIES,
    `maven.ext.class.path=${program.extension}`,
    `maven.repo.local=${localRepository(context)}`,
    `user.home=${home}`,
  ];
  const command: Maven['command'] = async (name, plan) => {
    const file = join(scratchDir, `${name}.plan`);
    await writeFileAtomically(file, planText([['downloads', downloads], ['coursier', coursierCache(host)], ...plan]));
    return [
      ...program.command,
      ...['--batch-mode', '--no-transfer-progress', ...(context.debug ? ['--errors'] : [])],
      ...Object.keys(files).flatMap((name) => [`--${name}`, fileOf(name)]),
      ...(extra.options ?? []),
      ...[...properties, `dbuild.plan=${file}`].map((property) => `-D${property}`),
    ];
  };
  context.log(`Using ${program.home ? `the Maven in ${program.home}` : 'the Maven wrapper'} on Java ${java.version}.`);
  const reportFile = join(scratchDir, 'maven.report');
  const reporting = (plan: readonly PlanRecord[]): Promise<string[]> =>
    command('run', [['report', reportFile], ...plan]);
  const execute = async ([file = '', ...args]: readonly string[], PATH = env.PATH): Promise<Output> => {
    await removeTree(reportFile);
    const recent = new RecentLines();
    const { exitCode } = await shell.run(file, args, {
      cwd: projectDir,
      env: { ...env, PATH },
      readable,
      onLine: recent.add,
    });
    return { exitCode, lines: recent.lines, report: await Report.read(scratchDir, reportFile) };
  };
  return {
    java,
    env,
    useUsualJvm(): void {
      env.MAVEN_OPTS = optionsOr([]);
    },
    command,
    run: async (plan, args) => execute([...(await reporting(plan)), ...args]),
    async runPlain(args) {
      const words = await command('plain', []);
      return execute([...words.filter((word) => !word.startsWith('-Dmaven.ext.class.path=')), ...args]);
    },
    async runWith(plan, file, args) {
      const bin = join(scratchDir, 'bin');
      await removeTree(bin);
      await writeScript(join(bin, 'mvn'), [`exec ${shellWords(await reporting(plan))} "$@"`]);
      return execute([file, ...args], bin + delimiter + env.PATH);
    },
  };
}
