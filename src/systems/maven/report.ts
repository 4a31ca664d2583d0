/** What the extension found. plugin/Report.java writes it, in a process that the project's code controls. */
import { readFile, stat } from 'node:fs/promises';
import { regularFileIn } from '../../support/files.js';
import type { Need, ResolvedModule } from '../system.js';

const LARGEST_REPORT = 64 * 2 ** 20;

export interface MavenModule {
  readonly id: string;
  readonly artifactId: string;
  /** As declared, or as rebuilt if the run was given new versions. */
  readonly version: string;
  readonly packaging: string;
  readonly pom: string;
  /** `needed`: excluded, but built since a selected module depends on it. */
  readonly state: string;
  /** `install` or `deploy` if it is not handed on, else empty. */
  readonly skips: string;
}

function parseRecord(line: string): string[] {
  try {
    const record: unknown = JSON.parse(line);
    return Array.isArray(record) ? record.map(String) : [];
  } catch {
    // The last line of a killed process.
    return [];
  }
}

export class Report {
  readonly modules: readonly MavenModule[];
  private readonly records: readonly (readonly string[])[];

  constructor(text: string) {
    this.records = text.split('\n').filter(Boolean).map(parseRecord);
    this.modules = this.all('module').map(
      ([id = '', version = '', packaging = '', pom = '', state = '', skips = '']) => {
        return {
          id,
          artifactId: id.split(':')[1] ?? id,
          version,
          packaging,
          pom,
          state,
          skips,
        };
      },
    );
  }

  static async read(folder: string, file: string): Promise<Report> {
    const real = await regularFileIn(folder, file);
    return new Report(real && (await stat(real)).size <= LARGEST_REPORT ? await readFile(real, 'utf8') : '');
  }

  all(kind: string): string[][] {
    return this.records.filter((record) => record[0] === kind).map((record) => record.slice(1));
  }

  /** What the POMs name. It is known even if Maven could not read them to the end. */
  named(): Need[] {
    return this.foreign('need').map(([level, id = '', version]) => ({
      id,
      level: Number(level),
      declared: version || undefined,
    }));
  }

  /** One entry for each version of a module at each level. `earlier` may know better what was asked for. */
  resolved(earlier: Report = this): ResolvedModule[] {
    const declared = new Map(
      earlier
        .all('declared')
        .reverse()
        .map(([id, version]) => [id, version]),
    );
    const kept = new Map(this.all('kept').map(([level, id, version, tool]) => [[level, id, version].join(' '), tool]));
    const origins = new Map<string, string[]>();
    for (const [id, version, address = ''] of this.all('origin'))
      origins.set(`${id} ${version}`, [...(origins.get(`${id} ${version}`) ?? []), address]);
    const forCode = new Set(earlier.all('for-code').flat());
    const modules = new Map<string, ResolvedModule & { files: string[] }>();
    for (const [level, id = '', version = '', file] of this.foreign('resolved')) {
      const key = [level, id, version].join(' ');
      const module = modules.get(key) ?? {
        ...{ id, level: Number(level), version, declared: declared.get(id), files: [] },
        ...{ origins: origins.get(`${id} ${version}`), onlyFor: kept.get(key), dev: level !== '0' || !forCode.has(id) },
      };
      if (file) module.files.push(file);
      modules.set(key, module);
    }
    return [...modules.values()];
  }

  /** With the rest of the inspected tree, since a build that stops early has not put everything on a classpath. */
  resolvedSince(inspection: Report): ResolvedModule[] {
    const seen = this.resolved(inspection);
    const keys = new Set(seen.map(({ level, id }) => `${level} ${id}`));
    return [...seen, ...inspection.resolved().filter(({ level, id }) => !keys.has(`${level} ${id}`))];
  }

  private foreign(kind: string): string[][] {
    const own = new Set(this.modules.map(({ id }) => id));
    return this.all(kind).filter(([, id = '']) => !own.has(id));
  }
}
