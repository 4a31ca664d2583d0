/** Sets one project up in a folder of the user's, as it is just before it compiles. */
import { appendFile, mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Sources } from '../../git/sources.js';
import { exists } from '../../support/files.js';
import { shellWords } from '../../support/words.js';
import { BuildFailure } from '../../systems/failure.js';
import { writeScript } from '../../systems/script.js';
import type { Launch, Need } from '../../systems/system.js';
import { type BuildOutcome, type BuildTask, type Failure, NOTHING_FOUND, type TaskHooks } from '../executor.js';
import { failureOf } from '../failures.js';
import { buildEnvironment } from '../process/environment.js';
import { unsupplied } from '../supplies.js';
import type { Machine } from './machine.js';
import { prove } from './proof.js';
import { privateFolders } from './shells.js';
import { openSite, type Site } from './site.js';

const OWN_FOLDER = '.dbuild';
/** A person's tools need these, and a build does not. */
const TERMINAL_VARIABLES = ['TERM', 'COLORTERM', 'COLUMNS', 'LINES'];

export class Recreation {
  /** Set once the project can be opened. */
  script?: string;
  /** Why its dependencies do not resolve, which may be just what is to be debugged. */
  unresolved?: Failure;
  private site?: Site;

  constructor(
    private readonly machine: Machine,
    private readonly sources: Sources,
    private readonly dir: string,
  ) {}

  get checkedOut(): boolean {
    return this.site !== undefined;
  }

  /** Stands in for `Executor.build`, and so may be called again with more upstream. */
  async build(task: BuildTask, hooks: TaskHooks): Promise<BuildOutcome> {
    const { machine, sources, dir } = this;
    const { project, variant, version, forDeploy, deferred, resolvers, debug } = task;
    const { signal } = hooks;
    const outcome = { ...NOTHING_FOUND, cached: false, inputs: '' };
    const lacking = (wanted: readonly Need[] = []): Need[] => unsupplied(wanted, task.upstream, task.claims);
    hooks.onPhase('rewire');
    const settings = { machine, sources, signal, resolvers, debug, output: hooks.onLog };
    this.site ??= await openSite(project, join(dir, OWN_FOLDER), settings, dir);
    const upstream = await this.site.supply(task.upstream, { signal });
    try {
      const resolved = await this.site.session.resolve({ variant, upstream, version, forDeploy, deferred });
      const needs = lacking(resolved);
      if (needs.length > 0) return { ...outcome, kind: 'needs', needs };
      await prove(resolved, task);
    } catch (error) {
      if (!(error instanceof BuildFailure)) throw error;
      const needs = lacking(error.details.needs);
      if (needs.length > 0) return { ...outcome, kind: 'needs', needs };
      this.unresolved = failureOf(error, 'rewire');
    }
    await this.writeStart(await this.site.session.launch());
    return { ...outcome, kind: 'passed' };
  }

  async close(): Promise<void> {
    await this.site?.close();
  }

  /** The script hands on the same variables as a build gets, by name, so that it holds none of their values. */
  private async writeStart({ command, args, env, cwd }: Launch): Promise<void> {
    const { dir } = this;
    const allowed = buildEnvironment(this.machine.host.env, privateFolders(join(dir, OWN_FOLDER)));
    const { HOME, TMPDIR, CI, ...inherited } = allowed;
    const passed = [...Object.keys(inherited), ...TERMINAL_VARIABLES].filter((name) => /^[A-Za-z_]\w*$/.test(name));
    const fixed = Object.entries({ HOME, TMPDIR, CI, ...env }).map(([name, value]) => `${name}=${value}`);
    const words = [
      ...passed.map((name) => `\${${name}+"${name}=$${name}"}`),
      ...fixed.map((pair) => shellWords([pair])),
    ];
    const name = (await exists(join(dir, 'start'))) ? `${OWN_FOLDER}/start` : 'start';
    await writeScript(join(dir, name), [
      `cd ${shellWords([cwd])} || exit`,
      ['exec env -i', ...words, `${shellWords([command, ...args])} "$@"`].join(' \\\n  '),
    ]);
    if (await exists(join(dir, '.git'))) {
      await mkdir(join(dir, '.git/info'), { recursive: true });
      await appendFile(join(dir, '.git/info/exclude'), `\n/${OWN_FOLDER}/\n/${name}\n`);
    }
    this.script = join(dir, name);
  }
}
