/** Which tools a workflow must install, from what the projects say about themselves. A runner's defaults move on. */
import semver from 'semver';

/** One project's top folder. */
export interface ProjectFiles {
  readonly names: readonly string[];
  read(path: string): Promise<string | undefined>;
  /** The text of its own workflows. */
  workflows(): Promise<string>;
}

interface Tool {
  readonly input: string;
  /** Whether the workflow's input takes several, of which the last is the default. */
  readonly several: boolean;
  readonly signs: RegExp;
  /** Files that state the version, the most telling first. `*` stands for the project's workflows. */
  readonly statements: readonly (readonly [file: string, version: RegExp])[];
  /** For a project that states none. */
  readonly usual: string;
}

const inWorkflows = (key: string, version: string): [string, RegExp] => [
  '*',
  new RegExp(`^[ \\t-]*${key}(?:-version)?:[ \\t]*\\[?[ \\t]*["']?(?:[a-z]+@)?${version}`, 'm'),
];
/** `1.8` is 8. */
const JAVA = '(?:1\\.)?(\\d{1,2})\\b';
const MINOR = '(\\d+\\.\\d+)';

const TOOLS: readonly Tool[] = [
  {
    ...{ input: 'java-version', several: true, signs: /^(pom\.xml|build\.sbt)$/, usual: '17' },
    statements: [
      ['.java-version', new RegExp(`^(?:[a-z]+\\d*-)?${JAVA}`)],
      ['.sdkmanrc', new RegExp(`^java=${JAVA}`, 'm')],
      ['.tool-versions', new RegExp(`^java +(?:[a-z]+-)*${JAVA}`, 'm')],
      inWorkflows('java', JAVA),
      // A lower release only says what it runs on: its plugins may need a newer JDK.
      ['pom.xml', /<(?:maven\.compiler\.(?:release|source|target)|release|java\.version)>(1[7-9]|[2-9]\d)</],
    ],
  },
  {
    ...{ input: 'node-version', several: false, signs: /^package\.json$/, usual: '24' },
    statements: [
      ['.nvmrc', /^v?(\d+(?:\.\d+){0,2})/],
      ['.node-version', /^v?(\d+(?:\.\d+){0,2})/],
      ['.tool-versions', /^node(?:js)? +(\d+(?:\.\d+){0,2})/m],
      inWorkflows('node', '(\\d+)'),
      ['package.json', /"node" *: *"[~^]?(\d+)[\d.x]*"/],
    ],
  },
  {
    ...{ input: 'python-version', several: true, signs: /^(pyproject\.toml|setup\.(py|cfg))$/, usual: '3.x' },
    statements: [
      ['.python-version', new RegExp(`^${MINOR}`)],
      ['.tool-versions', new RegExp(`^python +${MINOR}`, 'm')],
      inWorkflows('python', MINOR),
    ],
  },
  // go.mod states a minimum, and each Go builds what the earlier ones did.
  { input: 'go-version', several: false, signs: /^go\.(mod|work)$/, usual: 'stable', statements: [] },
  {
    ...{ input: 'rust-version', several: true, signs: /^Cargo\.toml$/, usual: 'stable' },
    statements: [
      ['rust-toolchain.toml', /^channel *= *["'](\w[\w.-]*)/m],
      ['rust-toolchain', /^(?:channel *= *["'])?(\w[\w.-]*)["']?$/m],
    ],
  },
];

async function versionIn(project: ProjectFiles, { statements, usual }: Tool): Promise<string> {
  for (const [file, pattern] of statements) {
    const text = file === '*' ? await project.workflows() : project.names.includes(file) && (await project.read(file));
    const version = text && pattern.exec(text.trim())?.[1];
    if (version) return version;
  }
  return usual;
}

/** A word such as `stable` counts as the newest. */
function byAge(a: string, b: string): number {
  const [first, second] = [a, b].map((text) => (/^[\d.]+$/.test(text) && semver.coerce(text)) || '999.0.0');
  return semver.compare(first ?? '0.0.0', second ?? '0.0.0');
}

/** The versions for each input of the reusable workflow, oldest first. */
export async function toolVersions(projects: readonly ProjectFiles[]): Promise<Map<string, string[]>> {
  const inputs = new Map<string, string[]>();
  for (const tool of TOOLS) {
    const users = projects.filter(({ names }) => names.some((name) => tool.signs.test(name)));
    const versions = [...new Set(await Promise.all(users.map((project) => versionIn(project, tool))))].sort(byAge);
    if (versions.length > 0) inputs.set(tool.input, tool.several ? versions : versions.slice(-1));
  }
  return inputs;
}
