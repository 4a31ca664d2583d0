/** The files of a repository's default branch, read within limits. */
import { repoParams } from '../github/client.js';
import { isTransient, statusOf } from '../github/errors.js';
import { InputError } from '../support/errors.js';
import { decodeText } from '../support/text-file.js';
import type { Manifests } from '../systems/declared.js';
import { decodeXml } from '../systems/jvm/xml.js';
import { type Api, answerOf } from './api.js';
import type { Blobs } from './blobs.js';
import type { Repository } from './repositories.js';

export interface Unread {
  readonly repo: string;
  readonly file?: string;
  readonly why: string;
}

interface Entry {
  readonly path: string;
  readonly mode: string;
  readonly type: string;
  readonly sha: string;
  readonly size?: number;
}

const LARGEST_FILE = 1024 * 1024;
const MOST_FILES = 1000;
const MOST_BYTES = 16 * 1024 * 1024;
const LINK = '120000';

export class Snapshot {
  readonly unread: Unread[] = [];
  /** Something failed that may work another time. */
  unlucky = false;
  private readonly entries = new Map<string, Entry>();
  private readonly texts = new Map<string, Promise<string | undefined>>();
  private bytes = 0;

  constructor(
    private readonly api: Api,
    private readonly blobs: Blobs,
    private readonly repository: Repository,
  ) {}

  get paths(): string[] {
    return [...this.entries.keys()];
  }

  wasRead(path: string): boolean {
    return this.texts.has(path);
  }

  /** An empty repository has no files, and nothing unread. */
  async load(): Promise<this> {
    const list = async (recursive: boolean): Promise<boolean> => {
      const { name, branch } = this.repository;
      const parameters = { ...repoParams(name), tree_sha: branch, ...(recursive && { recursive: '1' }) };
      const { data } = await this.api.call((github) =>
        github.request('GET /repos/{owner}/{repo}/git/trees/{tree_sha}', parameters),
      );
      for (const entry of data.tree) if (entry.type === 'blob') this.entries.set(entry.path, entry);
      return !data.truncated;
    };
    try {
      if (!(await list(true))) {
        await list(false);
        this.report(undefined, 'It has more files than GitHub lists at once, so some folders were not seen.');
      }
    } catch (error) {
      if (statusOf(error) !== 409) this.failed(undefined, error);
    }
    return this;
  }

  /** `folder` is empty, or ends with a slash. */
  within(folder: string): Manifests {
    return {
      paths: this.paths.flatMap((path) => (path.startsWith(folder) ? path.slice(folder.length) : [])),
      read: (path) => this.read(folder + path),
      unread: (path, why) => this.report(folder + path, why),
    };
  }

  report(file: string | undefined, why: string): undefined {
    if (this.unread.some((one) => one.file === file && one.why === why)) return;
    this.unread.push({ repo: this.repository.name, file, why });
  }

  private failed(file: string | undefined, error: unknown): undefined {
    if (this.api.ends(error)) throw error;
    if (error instanceof InputError) return this.report(file, error.problem);
    // Another token may be let in.
    this.unlucky = true;
    return this.report(file, `GitHub answered ${answerOf(error)}${isTransient(error) ? ' (try again)' : ''}`);
  }

  private async read(path: string): Promise<string | undefined> {
    const entry = this.entries.get(path);
    if (!entry || this.texts.has(path)) return this.texts.get(path);
    const { sha, mode, size = 0 } = entry;
    if (mode === LINK) return this.report(path, 'It is a symbolic link.');
    if (size > LARGEST_FILE) return this.report(path, 'It is larger than the limit of 1 MiB.');
    if (this.texts.size >= MOST_FILES || this.bytes + size > MOST_BYTES) {
      return this.report(
        undefined,
        `Its manifests exceed the limit of ${MOST_FILES} files or 16 MiB. The rest were left.`,
      );
    }
    this.bytes += size;
    const text = this.blobs
      .read({ repo: this.repository.name, sha, size })
      .then((bytes) => (path.endsWith('.xml') ? decodeXml(bytes, path) : decodeText(bytes, path, { stray: 'replace' })))
      .catch((error: unknown) => this.failed(path, error));
    this.texts.set(path, text);
    return text;
  }
}
