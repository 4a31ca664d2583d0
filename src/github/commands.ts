import { fromMarkdown } from 'mdast-util-from-markdown';
import { didYouMean } from '../support/suggest.js';

export interface Restart {
  readonly kind: 'restart';
  readonly pins: Readonly<Record<string, string>>;
  /** Empty for all. */
  readonly only: readonly string[];
  readonly noCache: boolean;
  readonly deploy: boolean;
  readonly reset: boolean;
  /** `/bisect`: a regression is then traced to its commit. */
  readonly bisect?: boolean;
}

export type Command =
  | Restart
  | { readonly kind: 'cancel' }
  | { readonly kind: 'help' }
  /** `message` is plain text that may quote the comment. */
  | { readonly kind: 'mistake'; readonly message: string };

/** What a `/restart` leaves in force for later pushes. `--only`, `--no-cache` and `--deploy` hold for one run. */
export type Pins = Readonly<Record<string, string>>;

const FLAGS = ['--only', '--no-cache', '--deploy', '--reset'];
const COMMAND_LINE = /^\/(restart|bisect|cancel|validator)(?:[ \t]+(.*))?$/i;
/** Markdown parsers are slow on long runs of brackets, and commands stand in short comments. */
const MOST_READ = 10_000;

export const HELP = `| Command | Does |
| :-- | :-- |
| \`/restart\` | Pins every project again, and rebuilds what failed or changed. |
| \`/restart name=ref …\` | Uses that branch, tag, commit or \`pull/N/head\` for a project, on later pushes too. |
| \`/restart --reset\` | Forgets those references. |
| \`/restart --only a,b\` | Builds only these projects and what they need, once. It does not count as the whole validation. |
| \`/restart --no-cache\` | Rebuilds everything. |
| \`/restart --deploy\` | Also deploys the build, as \`options.deploy\` says. |
| \`/bisect\` | Restarts, and finds which of the pull request’s commits causes a regression. |
| \`/cancel\` | Stops the run. |
| \`/validator help\` | Shows this table. |

Commands stand at the start of a line and need write permission. A line \`Depends-On: owner/repo#N\` in the description builds that pull request too.`;

const BISECT: Restart = {
  kind: 'restart',
  pins: {},
  only: [],
  noCache: false,
  deploy: false,
  reset: false,
  bisect: true,
};

function mistake(message: string): Command {
  return { kind: 'mistake', message };
}

function parseRestart(text: string): Command {
  const words = text.replace(/\s+/g, ' ').replace(/ ?, ?/g, ',').split(/\s+/).filter(Boolean);
  const pins = new Map<string, string>();
  const flags = new Set<string>();
  const only: string[] = [];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    // Phones turn two hyphens into a dash.
    const [, name = '', value] = /^([^=]*)(?:=(.*))?$/.exec(word.replace(/^[–—]/, '--')) ?? [];
    const flag = name.toLowerCase();
    if (flag === '--only') {
      const names = (value ?? words.shift() ?? '').split(',').filter(Boolean);
      if (names.length === 0 || names[0]?.startsWith('--')) return mistake('--only needs names, as in --only a,b.');
      only.push(...names);
    } else if (name.startsWith('-')) {
      if (!FLAGS.includes(flag)) return mistake(`There is no option "${name}". ${didYouMean(flag, FLAGS)}`);
      if (value !== undefined) return mistake(`${flag} takes no value.`);
      flags.add(flag);
    } else if (!name || !value) {
      return mistake(`"${word}" is neither an option nor name=ref.`);
    } else if (pins.has(name) && pins.get(name) !== value) {
      return mistake(`"${name}" has two references.`);
    } else {
      pins.set(name, value);
    }
  }
  return {
    kind: 'restart',
    pins: Object.fromEntries(pins),
    only: [...new Set(only)],
    noCache: flags.has('--no-cache'),
    deploy: flags.has('--deploy'),
    reset: flags.has('--reset'),
  };
}

/** The lines of top-level paragraphs that start as plain text: not quoted, in code, in a list or in HTML. */
function plainLines(body: string): string[] {
  const text = body.replace(/\r\n?/g, '\n').slice(0, MOST_READ);
  const starts = [...text.matchAll(/^\/.*$/gm)].filter((line) => line.index + line[0].length < MOST_READ);
  if (starts.length === 0) return [];
  const spans = fromMarkdown(text).children.flatMap((block) =>
    block.type === 'paragraph' ? block.children.filter((node) => node.type === 'text') : [],
  );
  const isPlain = (offset: number): boolean =>
    spans.some(({ position }) => (position?.start.offset ?? 0) <= offset && offset < (position?.end.offset ?? 0));
  return starts.filter((line) => isPlain(line.index)).map((line) => line[0].trimEnd());
}

/** The first command in a comment, if it has one. */
export function parseCommand(body: string): Command | undefined {
  for (const line of plainLines(body)) {
    const [, name, rest = ''] = COMMAND_LINE.exec(line) ?? [];
    switch (name?.toLowerCase()) {
      case 'restart':
        return parseRestart(rest);
      case 'bisect':
        return rest ? mistake('/bisect takes no arguments.') : BISECT;
      case 'cancel':
        return rest ? mistake('/cancel takes no arguments.') : { kind: 'cancel' };
      case 'validator':
        return /^(help)?$/i.test(rest) ? { kind: 'help' } : mistake(`There is no command "/validator ${rest}".`);
    }
  }
  return undefined;
}

/** The pins in force after a `/restart`. */
export function mergePins(before: Pins, { pins, reset }: Restart): Pins {
  return { ...(reset ? {} : before), ...pins };
}

/** Turns a `/restart` that names an unknown project into a mistake, so that the name never sticks. */
export function checkNames(restart: Restart, projects: readonly string[]): Command {
  const unknown = [...Object.keys(restart.pins), ...restart.only].find((name) => !projects.includes(name));
  return unknown === undefined
    ? restart
    : mistake(`There is no project "${unknown}". ${didYouMean(unknown, projects)}`);
}
