import { join } from 'node:path';
import type { BuildSystem } from '../../src/systems/system.js';
import { type ValidateOptions, validate } from '../../src/validate/validate.js';
import { cleanEnv } from './cli.js';
import { makeRepo } from './repos.js';
import { scratch, writeFiles } from './scratch.js';
import { type Hook, type Toy, toySystem } from './toy-system.js';

export const toyFile = (toy: Toy) => ({ 'toy.json': JSON.stringify(toy) });

export interface ToyRun extends Partial<ValidateOptions> {
  hook?: Hook;
  system?: Partial<BuildSystem>;
  /** Keys of the community file, and of its projects by name. */
  file?: object;
  keys?: Record<string, object>;
}

/** Git repositories of toy projects, each of which publishes its own name unless it says otherwise. */
export function toyFamily(toys: Record<string, Toy>) {
  const whole = (name: string, toy: Toy): Toy => ({ produces: [name], ...toy });
  const repos = Object.fromEntries(
    Object.entries(toys).map(([name, toy]) => [name, makeRepo(toyFile(whole(name, toy)))]),
  );
  const home = scratch();
  let branches = 0;

  async function run({ hook, system, file, keys, ...options }: ToyRun = {}) {
    const dir = scratch();
    const projects = Object.entries(repos).map(([name, repo]) => ({ name, uri: repo.dir, ...keys?.[name] }));
    writeFiles(dir, { 'community.yml': JSON.stringify({ projects, retries: 0, ...file }) });
    const steps: string[] = [];
    const watch: Hook = (step, context) => {
      steps.push(`${step} ${context.project.name}`);
      return hook?.(step, context);
    };
    const result = await validate({
      ...{ config: join(dir, 'community.yml'), env: cleanEnv(), home, downloadsDir: join(dir, 'downloads'), jobs: 4 },
      ...{ systems: [toySystem(watch, system)], ...options },
    });
    const rows = Object.fromEntries(result.projects.map((row) => [row.name, row]));
    const table = Object.fromEntries(
      result.projects.map((row) => [row.name, [row.status, row.phase, row.blame].filter(Boolean).join(' ')]),
    );
    return { ...result, rows, table, steps };
  }

  /** Commits the change on a new branch, and gives the pins that put it under test. */
  function propose(name: string, change: Toy, files = {}) {
    const branch = `change-${++branches}`;
    repos[name].branch(branch, { ...toyFile(whole(name, { ...toys[name], ...change })), ...files });
    return { [name]: branch };
  }

  return { repos, home, run, propose };
}

/** A promise that a test settles by hand. */
export function gate() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}
