/**
 * Builds packages through their PEP 517 backend. `uv build` would do that in an environment that is gone afterwards,
 * so that nothing could show which build tools it had.
 */
import { join } from 'node:path';
import * as z from 'zod';
import { digestOf } from '../../support/hash.js';
import { pluginPath } from '../../support/package.js';
import { BuildFailure } from '../failure.js';
import type { ResolvedModule } from '../system.js';
import { Environment } from './environment.js';
import { stepFailure } from './failures.js';
import type { Declared, Member } from './member.js';
import { parseMetadata } from './metadata.js';
import { readText, skimText } from './project-files.js';
import { byNormalName, requirementsIn } from './pyproject.js';
import { builtFile, type Replacement, type Replacements } from './replacements.js';
import { idOf, type Requirement } from './requirement.js';
import { settingOf } from './resolver-input.js';
import { Installation } from './rewire.js';
import type { Tool } from './tool.js';
import { readWheel, type Wheel } from './wheel.js';
import type { Workspace } from './workspace.js';

type Kind = 'metadata' | 'editable' | 'wheel' | 'sdist';

export function buildRequirements({ pyproject, file }: Member): Requirement[] {
  return requirementsIn(
    pyproject['build-system']?.requires ?? ['setuptools>=40.8.0'],
    `${file}: build-system.requires`,
  );
}

export class Backend {
  /** By the digest of their requirements. */
  private readonly installations = new Map<string, Installation>();
  private readonly wheels = new Map<Member, Wheel>();
  private readonly editables = new Map<Member, Wheel>();
  private readonly askedFor = new Map<Member, readonly Requirement[]>();
  private readonly building = new Set<Member>();
  private readonly toolNames = new Set<string>();

  /** `replacements` are those for build tools. */
  constructor(
    private readonly tool: Tool,
    private readonly workspace: Workspace,
    private readonly replacements: Replacements,
  ) {}

  /** `dir` is a copy of the member's folder. */
  async metadataOf(member: Member, dir: string): Promise<Declared> {
    const out = await this.call(member, 'metadata', dir).catch((error) => Promise.reject(this.namingTools(error)));
    const metadata = parseMetadata(await skimText(this.tool.context.scratchDir, join(out, 'package.metadata')));
    if (metadata) return { ...metadata, buildRequires: this.askedFor.get(member) };
    throw new BuildFailure({ phase: 'extract', summary: `The build of ${member.label} gives the package no name.` });
  }

  /** An editable wheel only points at the checkout, as the project's own tests expect. */
  async wheelOf(member: Member, kind: 'wheel' | 'editable'): Promise<Wheel> {
    const built = kind === 'wheel' ? this.wheels : this.editables;
    const wheel =
      built.get(member) ?? (await readWheel(await builtFile(this.tool, await this.call(member, kind), '.whl')));
    built.set(member, wheel);
    return wheel;
  }

  async sourcesOf(member: Member): Promise<string> {
    return builtFile(this.tool, await this.call(member, 'sdist'), '.tar.gz');
  }

  /** The build tools of all that was built so far. */
  async resolved(): Promise<ResolvedModule[]> {
    return (await Promise.all([...this.installations.values()].map((one) => one.resolved()))).flat();
  }

  /** The build may rely on what only a sibling's branch has, and is then tried again with that. */
  private namingTools(error: unknown): unknown {
    if (!(error instanceof BuildFailure) || error.details.cause || error.details.needs?.length) return error;
    return new BuildFailure({
      ...error.details,
      needs: [...this.toolNames].map((name) => ({ id: idOf(name), level: 1 })),
    });
  }

  private async call(member: Member, kind: Kind, cwd = member.dir, more?: readonly Requirement[]): Promise<string> {
    const { tool } = this;
    if (more) this.askedFor.set(member, more);
    const { environment } = await this.installationFor(member, [...buildRequirements(member), ...(more ?? [])]);
    const system = member.pyproject['build-system'];
    const out = await tool.freshFolder(`${kind}-${digestOf(member.path).slice(0, 8)}`);
    const backend = system?.['build-backend'] ?? 'setuptools.build_meta:__legacy__';
    const request = { kind, out, backend, paths: system?.['backend-path'] ?? [], ask: !more };
    const args = [pluginPath('python', 'backend.py'), JSON.stringify(request)];
    const output = await tool.run(environment.python, args, { cwd, env: tool.activated(environment.dir) });
    if (output.exitCode !== 0) {
      const phase = kind === 'metadata' ? 'extract' : 'compile';
      throw new BuildFailure(stepFailure(tool.context, phase, `The build of ${member.label}`, cwd, output));
    }
    const asked = more ? undefined : await readText(tool.context.scratchDir, join(out, 'requires.json'));
    const lines = z
      .array(z.string())
      .catch([])
      .parse(JSON.parse(asked ?? '[]'));
    return lines.length > 0
      ? this.call(member, kind, cwd, requirementsIn(lines, `The backend of ${member.label}`))
      : out;
  }

  private async installationFor(member: Member, requirements: readonly Requirement[]): Promise<Installation> {
    const { tool, workspace, installations } = this;
    for (const { name } of requirements) this.toolNames.add(name);
    const own = await this.ownTools(member, requirements);
    const key = digestOf([requirements, own.map(([name]) => name)]).slice(0, 8);
    const known = installations.get(key);
    if (known) return known;
    const installation = new Installation(await Environment.create(tool, workspace, `build-${key}`, 1), {
      ...{ requirements, runtime: [], replacements: new Map([...this.replacements, ...own]) },
      constraints: settingOf(workspace, 'build-constraint-dependencies'),
    });
    await installation.install();
    installations.set(key, installation);
    return installation;
  }

  /** The members that the project's sources name, and that this one is built with. */
  private async ownTools(member: Member, requirements: readonly Requirement[]): Promise<[string, Replacement][]> {
    const { all, root } = this.workspace;
    const sources = byNormalName({ ...root.pyproject.tool?.uv?.sources, ...member.pyproject.tool?.uv?.sources });
    const tools: [string, Replacement][] = [];
    this.building.add(member);
    for (const other of all.filter(
      ({ label }) => sources.has(label) && requirements.some(({ name }) => name === label),
    )) {
      if (!this.building.has(other)) tools.push([other.label, { wheel: await this.wheelOf(other, 'wheel') }]);
    }
    this.building.delete(member);
    return tools;
  }
}
