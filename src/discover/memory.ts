/** What was read of each repository, kept for a day, so that a search that had to stop goes on where it was. */
import { mkdir, readdir, readFile, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { writeFileAtomically } from '../support/files.js';
import { digestOf } from '../support/hash.js';
import { packageVersion } from '../support/package.js';
import type { Repository } from './repositories.js';

const DAY_MS = 24 * 60 * 60_000;

export class Memory {
  /** Whether all could be kept. The search itself works without. */
  works = true;
  private readonly version = packageVersion();

  constructor(
    private readonly dir: string,
    private readonly server: string,
  ) {}

  async open(): Promise<this> {
    await this.trying(async () => {
      // It tells of private repositories.
      await mkdir(this.dir, { recursive: true, mode: 0o700 });
      for (const file of (await readdir(this.dir)).map((name) => join(this.dir, name))) {
        if ((await stat(file)).mtimeMs < Date.now() - DAY_MS) await rm(file, { force: true });
      }
    });
    return this;
  }

  /** The answer to `question` since the repository's last push, or else that of `work`. */
  async recall<T>(
    { name, branch, pushedAt }: Repository,
    question: unknown,
    work: () => Promise<{ answer: T; lasting: boolean }>,
  ): Promise<T> {
    const file = join(this.dir, `${digestOf([this.version, this.server, name, branch, pushedAt, question])}.json`);
    const known = await readFile(file, 'utf8')
      .then(JSON.parse)
      .catch(() => undefined);
    if (known?.answer) return known.answer;
    const { answer, lasting } = await work();
    if (lasting && pushedAt) await this.trying(() => writeFileAtomically(file, JSON.stringify({ answer })));
    return answer;
  }

  private async trying(action: () => Promise<void>): Promise<void> {
    await action().catch(() => {
      this.works = false;
    });
  }
}
