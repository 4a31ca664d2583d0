/** Rewires `.mvn/extensions.xml`. Maven loads those before our extension, so this one file has to be edited. */
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { XMLSerializer } from '@xmldom/xmldom';
import { writeFileAtomically } from '../../support/files.js';
import { mavenPath } from '../jvm/pom.js';
import { decodeXml, type Element, elementsAt, parseXml, textAt } from '../jvm/xml.js';
import type { Need, ResolvedModule, SessionContext, Upstream } from '../system.js';
import { dotMvnFile } from './dot-mvn.js';
import { runScript } from './run-script.js';
import { localRepository } from './tool.js';

const FILE = 'extensions.xml';
const JAR = { classifier: '', extension: 'jar' };

const idOf = (extension: Element): string => `${textAt(extension, 'groupId')}:${textAt(extension, 'artifactId')}`;

export class CoreExtensions {
  private edited = false;

  private constructor(
    private readonly context: SessionContext,
    private readonly xml: string,
    readonly needs: readonly Need[],
  ) {}

  static async read(context: SessionContext): Promise<CoreExtensions> {
    const file = await dotMvnFile(context, FILE);
    try {
      const xml = file ? decodeXml(await readFile(file), file) : '<extensions/>';
      const needs = elementsAt(parseXml(xml), 'extension').map((extension) => {
        return { id: idOf(extension), level: 0, declared: textAt(extension, 'version'), optional: true };
      });
      return new CoreExtensions(context, xml, needs);
    } catch {
      // Maven itself says what is wrong with the file.
      return new CoreExtensions(context, '', []);
    }
  }

  /** Gives what Maven will load. */
  async rewire(upstream: Upstream): Promise<ResolvedModule[]> {
    const repository = localRepository(this.context);
    const modules = this.needs.map(({ id, level, declared }): ResolvedModule => {
      const rebuilt = upstream.find((module) => module.id === id && module.levels.includes(level));
      if (!rebuilt) return { id, level, declared, version: declared ?? '', files: [] };
      const jar = join(repository, mavenPath(id, rebuilt.version, JAR).replace(/^maven\//, ''));
      return { id, level, declared, version: rebuilt.version, files: [jar] };
    });
    const anyRebuilt = modules.some(({ files }) => files.length > 0);
    if (anyRebuilt) {
      const folders = [join(this.context.upstreamDir, 'maven'), repository];
      await runScript(
        this.context,
        'Installing the core extensions',
        ['mkdir -p "$2"', 'cp -RLf "$1"/. "$2"'],
        folders,
      );
    }
    this.edited ||= anyRebuilt;
    if (this.edited) await this.write(modules);
    return modules;
  }

  private async write(modules: readonly ResolvedModule[]): Promise<void> {
    const root = parseXml(this.xml);
    for (const [at, extension] of elementsAt(root, 'extension').entries()) {
      for (const version of elementsAt(extension, 'version')) version.textContent = modules[at]?.version ?? '';
    }
    const file = await dotMvnFile(this.context, FILE);
    if (file) await writeFileAtomically(file, `${new XMLSerializer().serializeToString(root)}\n`);
  }
}
