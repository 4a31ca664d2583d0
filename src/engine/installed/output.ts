/** Follows the console output of dbuild 0.9.20. */

export interface ProjectOutput {
  /** The first lines that are marked as errors. */
  readonly errors: string[];
  readonly tail: string[];
  testing: boolean;
}

const MOST_LINES = 40;
const PREFIXED = /^\[([\w-]+)(?::(\w+))?\] ?(.*)$/;
const STACK_FRAME = /^(?:\[error\] )?\s+at \S+\(/;
const TESTING = /^(?:\[info\] )?Running ".+" in\b/;

export class DbuildOutput {
  uuid: string | undefined;
  /** Each project's status text, from the last report. */
  statuses = new Map<string, string>();
  /** The status text of the whole run. */
  result: string | undefined;
  readonly dependencies = new Map<string, string[]>();
  readonly projects = new Map<string, ProjectOutput>();
  private section: 'dependencies' | 'report' | undefined;
  private current = '';

  constructor(names: readonly string[]) {
    for (const name of names) this.projects.set(name, { errors: [], tail: [], testing: false });
  }

  /** Gives the project that the line belongs to, with its text, or nothing for dbuild's own lines. */
  read(line: string): { project: string; text: string } | undefined {
    const [, name = '', level, text = ''] = PREFIXED.exec(line) ?? [];
    if (name === 'info' && !level) {
      this.readOwn(text);
      return undefined;
    }
    const project = this.projects.get(name);
    if (!project) return undefined;
    project.testing ||= TESTING.test(text);
    if (project.tail.push(text) > MOST_LINES) project.tail.shift();
    const isError = level === 'error' || text.startsWith('[error]');
    if (isError && project.errors.length < MOST_LINES && !STACK_FRAME.test(text)) project.errors.push(text);
    return { project: name, text };
  }

  private readOwn(text: string): void {
    if (text === '---== Dependency Information ===---') this.section = 'dependencies';
    else if (text === '---==  Execution Report ==---') {
      this.section = 'report';
      this.statuses = new Map();
    } else if (text.startsWith('---==')) this.section = undefined;
    else if (this.section === 'dependencies') this.readDependency(text);
    else if (this.section === 'report') this.readReport(text);
    else this.uuid ??= /^ uuid = ([0-9a-f]{40})$/.exec(text)?.[1];
  }

  private readDependency(text: string): void {
    this.current = /^Project (\S+)$/.exec(text)?.[1] ?? this.current;
    const names = /^ {2}depends on:(.*)$/.exec(text)?.[1];
    if (names !== undefined) this.dependencies.set(this.current, names.match(/[\w-]+/g) ?? []);
  }

  private readReport(text: string): void {
    this.result = /^>>> The dbuild result is-*: (.*)$/.exec(text)?.[1] ?? this.result;
    const [, padded, status] = /^Project ([\w-]+): (.*)$/.exec(text) ?? [];
    // A name may itself end in a dash, so the padding cannot simply be cut off.
    const name = [...this.projects.keys()].find((known) => known.padEnd(28, '-') === padded);
    if (name !== undefined && status !== undefined) this.statuses.set(name, status);
  }
}
