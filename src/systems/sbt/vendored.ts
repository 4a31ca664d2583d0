/** Jars in `lib/` come first on sbt's classpaths and are in no resolved tree, so a sibling's release can hide there. */
import { copyFile } from 'node:fs/promises';
import { basename, join, relative } from 'node:path';
import { regularFileIn, replaceFile, withFileIn } from '../../support/files.js';
import { BuildFailure } from '../failure.js';
import type { ResolvedModule, SessionContext, Upstream, UpstreamModule } from '../system.js';
import { type JarContent, readJar } from './jar.js';
import type { Answer } from './protocol.js';

const METADATA = /^META-INF\/(MANIFEST\.MF|maven\/.+\/pom\.properties)$/;
const CLASS = /^(?!META-INF\/|module-info\.class).*\.class$/;

interface Vendored {
  readonly classes: ReadonlySet<string>;
  /** The modules that it may be. */
  readonly ids: readonly string[];
  readonly version: string;
  /** It holds several modules, so no one of them can take its place. */
  readonly bundle: boolean;
}

function fieldIn(text: string, name: string): string | undefined {
  return new RegExp(`^${name}\\s*[:=]\\s*(.*\\S)`, 'm').exec(text.replace(/\r?\n /g, ''))?.[1];
}

/** Maven leaves its coordinates in a jar. sbt leaves the group and a title, and the file's name may tell the rest. */
function identify({ names, texts }: JarContent, fileName: string, scala: string): Vendored {
  const classes = new Set(names.filter((name) => CLASS.test(name)));
  const poms = [...texts].filter(([name]) => name.endsWith('.properties')).map(([, text]) => text);
  const ids = poms.map((text) => `${fieldIn(text, 'groupId')}:${fieldIn(text, 'artifactId')}`);
  if (poms[0]) return { classes, ids, version: fieldIn(poms[0], 'version') ?? '', bundle: poms.length > 1 };
  const [group, title, version = ''] = ['Vendor-Id', 'Title', 'Version'].map((name) =>
    fieldIn(texts.get('META-INF/MANIFEST.MF') ?? '', `Implementation-${name}`),
  );
  const titled = title?.toLowerCase().replace(/\W+/g, '-');
  const artifacts = [fileName.replace(/(-\d.*)?\.jar$/, ''), ...(titled ? [`${titled}_${scala}`] : [])];
  return {
    classes,
    ids: group ? [...new Set(artifacts)].map((name) => `${group}:${name}`) : [],
    version,
    bundle: false,
  };
}

function jarOf({ files, version }: UpstreamModule, classifier = ''): string | undefined {
  return files.find(
    (file) => file.endsWith(`-${version}${classifier}.jar`) || (!classifier && /\/jars\/[^/]+\.jar$/.test(file)),
  );
}

export class VendoredJars {
  /** As they were in the repository. */
  private readonly known = new Map<string, Vendored | undefined>();

  constructor(private readonly context: Pick<SessionContext, 'checkoutDir' | 'upstreamDir'>) {}

  /** Puts this run's jars in the place of copies of their releases, and gives the modules that all the jars are. */
  async rewire(unmanaged: Answer['unmanaged'], rewired: Upstream): Promise<ResolvedModule[]> {
    const found: ResolvedModule[] = [];
    const foreign = new Map<string, Vendored>();
    for (const { file: listed, scala } of unmanaged) {
      const file = await regularFileIn(this.context.checkoutDir, listed);
      const jar = file && (await this.inspect(file, scala));
      if (!file || !jar || jar.classes.size === 0) continue;
      const module = jar.bundle ? undefined : rewired.find(({ id }) => jar.ids.includes(id));
      const fresh = module && jarOf(module, /-tests(?=\.jar$)/.exec(file)?.[0]);
      if (fresh) {
        await replaceFile(file, (temporary) => copyFile(join(this.context.upstreamDir, fresh), temporary));
        found.push({ id: module.id, level: 0, version: module.version, declared: jar.version, files: [file] });
      } else {
        // A bundle may have moved a module's classes to other packages, and then it is no user of that module.
        const ids = jar.ids.filter((id) => !jar.bundle || !rewired.some((one) => one.id === id));
        found.push(...ids.map((id) => ({ id, level: 0, version: jar.version, files: [file] })));
        foreign.set(file, jar);
      }
    }
    if (foreign.size > 0) for (const module of rewired) await this.refuseShadows(module, foreign);
    return found;
  }

  private async inspect(file: string, scala: string): Promise<Vendored | undefined> {
    if (!this.known.has(file)) {
      const content = await withFileIn(this.context.checkoutDir, file, (held) => readJar(held, METADATA));
      this.known.set(file, content && identify(content, basename(file), scala));
    }
    return this.known.get(file);
  }

  private async refuseShadows(module: UpstreamModule, jars: ReadonlyMap<string, Vendored>): Promise<void> {
    const { checkoutDir, upstreamDir } = this.context;
    const fresh = jarOf(module);
    const names = (fresh && (await readJar(join(upstreamDir, fresh), /^$/))?.names) || [];
    for (const [file, { classes }] of jars) {
      const shared = names.find((name) => classes.has(name));
      if (shared === undefined) continue;
      const fault = `${relative(checkoutDir, file)} holds classes of ${module.id}, such as ${shared}, and hides this run's.`;
      throw new BuildFailure({
        phase: 'rewire',
        summary: `${fault} Remove the jar, or allow the release with deps.ignore.`,
      });
    }
  }
}
