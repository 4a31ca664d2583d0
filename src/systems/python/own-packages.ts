/** The packages that a project takes from its own checkout, built as they are first asked for. */
import { basename, relative } from 'node:path';
import { BuildFailure } from '../failure.js';
import type { Backend } from './backend.js';
import { applies, type MarkerValues } from './markers.js';
import { type Declared, declaredBy, type Member } from './member.js';
import type { Replacement, Replacements } from './replacements.js';
import { idOf, normalised, type Requirement, requirementOn } from './requirement.js';
import { type Workspace, withNeeded } from './workspace.js';

export class OwnPackages {
  readonly declared = new Map<Member, Declared>();
  private readonly built = new Map<string, Replacement>();

  constructor(
    private readonly workspace: Workspace,
    private readonly backend: Backend,
    private readonly siblings: Replacements,
    private readonly values: MarkerValues,
  ) {}

  /** A sibling's wheel goes before a copy of it in the checkout, and a member of the workspace before both. */
  get replacements(): Replacements {
    const members = [...this.built].filter(([, { isCopy }]) => !isCopy);
    return new Map([...this.built, ...this.siblings, ...members]);
  }

  async add(members: readonly Member[]): Promise<void> {
    const { all, listed } = this.workspace;
    for (const member of withNeeded(members, all)) {
      const wheel = member.isPackage ? await this.backend.wheelOf(member, 'editable') : undefined;
      if (wheel) this.built.set(wheel.metadata.name, { wheel, isCopy: !listed.includes(member) });
      this.declared.set(member, wheel?.metadata ?? (declaredBy(member) as Declared));
    }
  }

  /** What the member asks for with those extras, on this Python. */
  askedBy(member: Member, extras: readonly string[]): Requirement[] {
    const { requires = [] } = this.declared.get(member) ?? {};
    const active = requires.filter((one) => ['', ...extras].some((extra) => applies(one, this.values, extra)));
    return active.map((one) => ({ ...one, marker: undefined }));
  }

  /** The member itself if it is a package, and what it asks for, each by its own name. */
  requirementsFor(member: Member, extras: readonly string[] = []): Requirement[] {
    const { name = '' } = this.declared.get(member) ?? {};
    return [...(member.isPackage ? [requirementOn(name)] : []), ...this.askedBy(member, extras)];
  }

  /**
   * The requirements, with the extras of members spelled out, and with the members that they name built. uv applies a
   * project's sources only to what it is asked for directly, and could not install a member that is no package.
   */
  async spelledOut(requirements: readonly Requirement[]): Promise<Requirement[]> {
    const queue = requirements.filter((one) => applies(one, this.values));
    const [result, seen]: [Requirement[], Set<string>] = [[], new Set()];
    for (const one of queue) {
      const { all, listed } = this.workspace;
      const member = [...all, ...this.declared.keys()].find(
        (some) => (this.declared.get(some) ?? some).name === one.name,
      );
      const key = `${one.name} ${one.extras}`;
      if (!member || (this.siblings.has(one.name) && !listed.includes(member))) result.push(one);
      else if (!seen.has(key)) {
        seen.add(key);
        await this.add([member]);
        if (member.isPackage) result.push(requirementOn(one.name));
        queue.push(...this.askedBy(member, one.extras));
      }
    }
    return result;
  }

  /** What a line such as `-e .[test]` stands for. A folder beside the checkout can only be a sibling's clone. */
  async requirementsAt(path: string, extras: readonly string[]): Promise<Requirement[]> {
    const member = await this.workspace.memberAt(path);
    if (member) await this.add([member]);
    if (member && !member.isPackage) return this.askedBy(member, extras);
    const name = (member && this.declared.get(member)?.name) ?? normalised(basename(path));
    if (member || this.siblings.has(name)) return [requirementOn(name, extras)];
    throw new BuildFailure({
      phase: 'compile',
      summary: `Its requirements name ${relative(this.workspace.context.projectDir, path)}, which the repository does not have.`,
      needs: [{ id: idOf(name), level: 0 }],
    });
  }
}
