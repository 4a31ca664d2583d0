import { copyFile, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { DbuildProject } from '../../dbuild/model.js';
import type { TestCounts } from '../../result/result.js';
import { emptyFolder, isInside, regularFileIn, replaceFile, writeFileAtomically } from '../../support/files.js';
import { BuildFailure, type FailureDetails } from '../failure.js';
import { nothingToOpen } from '../nil/index.js';
import type {
  BuildRequest,
  Extraction,
  Launch,
  Publication,
  ResolvedModule,
  Session,
  SessionContext,
  TestRun,
  Variant,
} from '../system.js';
import { versionRuleOf } from '../versions.js';
import { isDescriptor, withVersions } from './descriptors.js';

interface Part {
  readonly name: string;
  readonly session: Session;
  readonly context: SessionContext;
  readonly variant: Variant;
  readonly extraction: Extraction;
}

/** A part is built without the community, so its failure must not ask for more upstream. */
async function within<T>({ name }: Pick<DbuildProject, 'name'>, step: Promise<T>): Promise<T> {
  try {
    return await step;
  } catch (error) {
    if (!(error instanceof BuildFailure)) throw error;
    const { needs: _needs, resolved: _resolved, summary, ...details } = error.details;
    throw new BuildFailure({ ...details, summary: `In the part ${name}: ${summary}` });
  }
}

function sum(counts: readonly TestCounts[]): TestCounts | null {
  const total = (key: keyof TestCounts): number => counts.reduce((sofar, part) => sofar + part[key], 0);
  return counts.length > 0 ? { passed: total('passed'), failed: total('failed'), skipped: total('skipped') } : null;
}

export class AssembleSession implements Session {
  private parts?: readonly Part[];

  constructor(private readonly context: SessionContext) {}

  async extract(): Promise<Extraction> {
    const produces = (await this.opened()).flatMap(({ name, variant }) =>
      variant.produces.map((product) => ({ ...product, subproject: name })),
    );
    for (const product of produces) {
      const first = produces.find(({ id }) => id === product.id);
      if (first === product) continue;
      throw new BuildFailure({
        phase: 'extract',
        summary: `The parts ${first?.subproject} and ${product.subproject} both publish ${product.id}. Remove one.`,
      });
    }
    const withheld = (await this.opened())
      .flatMap(({ extraction }) => extraction.withheld ?? [])
      .filter(({ id }) => !produces.some((product) => product.id === id));
    return { variants: [{ name: 'default', produces, needs: [] }], unselected: [], withheld };
  }

  /** As in dbuild, the parts are not rewired, and what they depend on is no edge of the graph. */
  async resolve({ forDeploy }: BuildRequest): Promise<readonly ResolvedModule[]> {
    for (const part of await this.opened()) {
      const version = versionRuleOf(part.context.project);
      await within(part, part.session.resolve({ variant: part.variant.name, upstream: [], version, forDeploy }));
    }
    return [];
  }

  async publish(): Promise<Publication> {
    const published: (Publication & { part: Part })[] = [];
    for (const part of await this.opened()) {
      await emptyFolder(part.context.outputDir);
      published.push({ ...(await within(part, part.session.publish())), part });
    }
    const modules = published.flatMap(({ modules, part }) =>
      modules.map((module) => ({ ...module, subproject: part.name })),
    );
    const versions = new Map(modules.map(({ id, version }) => [id, version]));
    for (const { part, modules } of published) {
      for (const path of modules.flatMap(({ files }) => files)) await this.adopt(part, path, versions);
    }
    const scalaVersions = [...new Set(published.flatMap((publication) => publication.scalaVersions ?? []))];
    return { modules, scalaVersions, notes: published.flatMap(({ notes }) => notes ?? []) };
  }

  async test(): Promise<TestRun | undefined> {
    const runs: TestRun[] = [];
    const failures: FailureDetails[] = [];
    // Every part is tested, lest an old failure in one hide a new one in the next.
    for (const part of await this.opened()) {
      try {
        const run = await within(part, part.session.test());
        if (run) runs.push(run);
      } catch (error) {
        if (!(error instanceof BuildFailure) || error.details.cause) throw error;
        const names = error.details.failedTests?.length ? error.details.failedTests : ['its tests fail'];
        failures.push({ ...error.details, failedTests: names.map((name) => `${part.name}: ${name}`) });
      }
    }
    const counts = sum([...runs, ...failures].flatMap((outcome) => outcome.counts ?? []));
    const notes = [...runs, ...failures].flatMap((outcome) => outcome.notes ?? []);
    if (failures[0]) {
      const failedTests = failures.flatMap((failure) => failure.failedTests ?? []);
      throw new BuildFailure({ ...failures[0], counts: counts ?? undefined, failedTests, notes });
    }
    if (runs.length === 0) return undefined;
    return { counts, absent: runs.every(({ absent }) => absent), resolved: [], notes };
  }

  async launch(): Promise<Launch> {
    return nothingToOpen(this.context);
  }

  /** The engine closes the parts. */
  async close(): Promise<void> {}

  private async adopt(part: Part, path: string, versions: ReadonlyMap<string, string>): Promise<void> {
    const source = await regularFileIn(part.context.outputDir, path);
    const target = join(this.context.outputDir, path);
    if (!source || !isInside(this.context.outputDir, target)) {
      throw new BuildFailure({ phase: 'compile', summary: `The part ${part.name} did not write ${path}.` });
    }
    if (isDescriptor(path)) await writeFileAtomically(target, withVersions(await readFile(source, 'utf8'), versions));
    else await replaceFile(target, (temporary) => copyFile(source, temporary));
  }

  private async opened(): Promise<readonly Part[]> {
    if (this.parts) return this.parts;
    const parts: Part[] = [];
    for (const project of this.context.project.parts) {
      const { session, context } = await within(project, this.context.openPart(project));
      const extraction = await within(project, session.extract([]));
      parts.push({ name: project.name, session, context, variant: extraction.variants[0], extraction });
    }
    this.parts = parts;
    return parts;
  }
}
