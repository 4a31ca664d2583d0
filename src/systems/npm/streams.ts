/** Sorts the output of a script that runs other scripts by where each line came from. */

export interface Member {
  readonly label: string;
  readonly path: string;
}

export interface Stream {
  /** Unset for the package whose script was started. */
  readonly member?: string;
  readonly script?: string;
  readonly lines: string[];
  /** Whoever ran it said that it failed. */
  failed: boolean;
}

/** pnpm's `packages/a test: `, Turbo's `a:test: `, Yarn Berry's `[a]: `, concurrently's `[a] ` and Lerna's `a: `. */
const PREFIXES = [
  /^(?<who>[\w@./-]+) (?<script>[\w:.-]+):(?: |$)/,
  /^(?<who>[\w@./-]+):(?<script>[\w:.-]+):(?: |$)/,
  /^\[(?<who>[\w@./-]+)\]:?(?: |$)/,
  /^(?<who>[\w@./-]+):(?: |$)/,
];
/** What npm, pnpm, Yarn 1 and Nx print before a workspace's script. */
const HEADING = /^> (?:nx run )?(@?[\w./-]+)(?:$|@\S* [\w:.-]+(?: .+)?$|:[\w:-]+(?: .*)?$)/;
const NPM_FAILED = /^npm (?:error|ERR!) +(?:in )?workspace:? (@?[\w./-]+)/;
const PNPM_FAILED = /(?:ERR_PNPM_RECURSIVE_\w+|^\W*ERROR)[^\w@]+(@?[\w./-]+)@\S* [\w:.-]+: `/;
const FAILED = /^Failed$|^Process exited \(exit code [1-9]|^ERROR: command finished with error/;

export function streamsOf(lines: readonly string[], members: readonly Member[], own: Member): Stream[] {
  const streams = new Map<string, Stream>();
  // pnpm shortens a long path from the left.
  const find = (who = ''): Member | undefined =>
    who === '.'
      ? own
      : members.find(
          ({ label, path }) => who === label || who === path || (who.startsWith('.../') && path.endsWith(who.slice(3))),
        );
  const streamOf = (member: Member, script?: string): Stream => {
    const key = `${member.path} ${script}`;
    const stream = streams.get(key) ?? {
      member: member === own ? undefined : member.label,
      script,
      lines: [],
      failed: false,
    };
    streams.set(key, stream);
    return stream;
  };
  let current = own;
  for (const line of lines) {
    const match = PREFIXES.map((pattern) => pattern.exec(line)).find((found) => {
      const { who = '', script } = found?.groups ?? {};
      const member = find(who);
      return member ? member !== own || script !== undefined : /^\d+$/.test(who) && line.startsWith('[');
    });
    if (match) {
      const { who, script } = match.groups ?? {};
      const member = who === '.' ? current : find(who);
      const stream = member ? streamOf(member, script) : streamOf(current, who);
      const text = line.slice(match[0].length);
      stream.lines.push(text);
      stream.failed ||= FAILED.test(text);
      continue;
    }
    current = find(HEADING.exec(line)?.[1]) ?? current;
    streamOf(current).lines.push(line);
    const blamed = find((NPM_FAILED.exec(line) ?? PNPM_FAILED.exec(line))?.[1]);
    const told = [...streams.values()].some(({ member, failed }) => failed && member === blamed?.label);
    if (blamed && !told) streamOf(blamed).failed = true;
  }
  return [...streams.values()];
}
