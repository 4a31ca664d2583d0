/**
 * Fetches the contents of files. The REST API takes one request a file, so a few monorepos would use up an hour's
 * limit. One GraphQL query fetches a hundred, from any repositories, for one point of a separate limit.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import { repoParams } from '../github/client.js';
import { statusOf } from '../github/errors.js';
import type { Api } from './api.js';

export interface Blob {
  readonly repo: string;
  readonly sha: string;
  readonly size: number;
}

interface Wish extends Blob {
  resolve(bytes: Promise<Buffer> | Buffer): void;
  reject(error: unknown): void;
}

const MOST_BLOBS = 100;
/** GitHub ends a query after ten seconds. */
const MOST_BYTES = 1024 * 1024;
const GATHER_MS = 30;

const BLOB = z.object({ text: z.string(), isTruncated: z.literal(false) });
const ANSWER = z.object({
  data: z.record(z.string(), z.record(z.string(), z.unknown()).nullable()).nullish(),
  errors: z.array(z.object({ type: z.string().optional(), message: z.string() })).optional(),
});

/** The aliases are `r` and `b` with the positions of the repository and the file. */
function queryFor(repos: readonly string[], wishes: readonly Wish[]): string {
  const parts = repos.map((name, at) => {
    const { owner, repo } = repoParams(name);
    const objects = wishes.flatMap((wish, place) =>
      wish.repo === name ? `b${place}: object(oid: ${JSON.stringify(wish.sha)}) { ...text }` : [],
    );
    return `r${at}: repository(owner: ${JSON.stringify(owner)}, name: ${JSON.stringify(repo)}) { ${objects.join(' ')} }`;
  });
  return `query {\n${parts.join('\n')}\n}\nfragment text on Blob { text isTruncated }`;
}

export class Blobs {
  /** GraphQL takes a token, and a server may have it closed. */
  inBulk: boolean;
  private readonly waiting: Wish[] = [];
  private draining = false;

  constructor(private readonly api: Api) {
    this.inBulk = api.settings.token !== undefined;
  }

  read(blob: Blob): Promise<Buffer> {
    if (!this.inBulk) return this.readOne(blob);
    return new Promise((resolve, reject) => {
      this.waiting.push({ ...blob, resolve, reject });
      if (!this.draining) void this.drain();
    });
  }

  /** One query at a time, so that what is asked for meanwhile fills the next. */
  private async drain(): Promise<void> {
    this.draining = true;
    while (this.waiting.length > 0) {
      if (this.waiting.length < MOST_BLOBS) await sleep(GATHER_MS);
      let bytes = 0;
      const over = this.waiting.findIndex(({ size }, at) => {
        bytes += size;
        return at >= MOST_BLOBS || (at > 0 && bytes > MOST_BYTES);
      });
      await this.fulfil(this.waiting.splice(0, over < 0 ? this.waiting.length : over));
    }
    this.draining = false;
  }

  private async fulfil(wishes: readonly Wish[]): Promise<void> {
    let texts: readonly (string | undefined)[] = [];
    try {
      if (this.inBulk) texts = await this.query(wishes);
    } catch (error) {
      if (this.api.ends(error)) return wishes.forEach(({ reject }) => void reject(error));
      if ((statusOf(error) ?? 500) < 500) this.inBulk = false;
      else if (wishes.length > MOST_BLOBS / 4) {
        await this.fulfil(wishes.slice(0, wishes.length >> 1));
        return this.fulfil(wishes.slice(wishes.length >> 1));
      }
    }
    // GraphQL gives no text for UTF-16 or for a long file, and REST tells why a repository is closed.
    for (const [at, wish] of wishes.entries()) {
      const text = texts[at];
      wish.resolve(text === undefined ? this.readOne(wish) : Buffer.from(text));
    }
  }

  private query(wishes: readonly Wish[]): Promise<(string | undefined)[]> {
    const repos = [...new Set(wishes.map(({ repo }) => repo))];
    const url = `${this.api.settings.apiUrl.replace(/\/api\/v3$/, '/api')}/graphql`;
    return this.api.call(async (github) => {
      const response = await github.request({ method: 'POST', url, query: queryFor(repos, wishes) });
      const { data, errors = [] } = ANSWER.parse(response.data);
      // These come with the status 200.
      const isLimit = errors.some(({ type = '', message }) => /^RATE_LIMIT|rate limit/i.test(`${type} ${message}`));
      if (isLimit || !data) {
        throw Object.assign(new Error(errors[0]?.message ?? 'No data'), { status: isLimit ? 429 : 502, response });
      }
      return wishes.map(({ repo }, at) => BLOB.safeParse(data[`r${repos.indexOf(repo)}`]?.[`b${at}`]).data?.text);
    });
  }

  private async readOne({ repo, sha }: Blob): Promise<Buffer> {
    const { data } = await this.api.call((github) =>
      github.request('GET /repos/{owner}/{repo}/git/blobs/{file_sha}', { ...repoParams(repo), file_sha: sha }),
    );
    return Buffer.from(data.content, 'base64');
  }
}
