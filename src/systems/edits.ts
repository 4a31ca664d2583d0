import { readFile, realpath, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { isInside, regularFileIn, writeFileAtomically } from '../support/files.js';
import { BuildFailure } from './failure.js';

/** Our changes to a checkout, so that they can be taken back and kept out of what is packed. */
export class Edits {
  /** By absolute path; `undefined` for a file that was not there. */
  readonly originals = new Map<string, Buffer | undefined>();

  constructor(private readonly checkoutDir: string) {}

  /** For a file that the package manager may change. */
  async remember(file: string): Promise<void> {
    if (this.originals.has(file)) return;
    const real = await regularFileIn(this.checkoutDir, file);
    this.originals.set(file, real === undefined ? undefined : await readFile(real));
  }

  async write(file: string, content: string): Promise<void> {
    await this.remember(file);
    await writeFileAtomically(await this.confined(file), content);
  }

  async remove(file: string): Promise<void> {
    await this.remember(file);
    await rm(await this.confined(file), { force: true });
  }

  async undo(): Promise<void> {
    for (const [file, content] of this.originals) {
      await this.confined(file);
      await (content ? writeFileAtomically(file, content) : rm(file, { force: true }));
    }
  }

  /** The path, if no link on the way to it leads out of the checkout. */
  async confined(path: string): Promise<string> {
    if (isInside(await realpath(this.checkoutDir), await realpath(dirname(path)))) return path;
    throw new BuildFailure({ phase: 'rewire', summary: `${path} lies behind a link that leaves the repository.` });
  }
}
