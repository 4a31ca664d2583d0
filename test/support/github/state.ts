import { randomBytes } from 'node:crypto';
import { makeRepo, type Repo } from '../repos.js';
import type { Files } from '../scratch.js';

export type Permission = 'admin' | 'write' | 'read' | 'none';

export interface Token {
  login: string;
  readOnly?: boolean;
  expired?: boolean;
  /** It lacks `issues: write`. */
  noIssues?: boolean;
  /** The private repositories that it may read; without the list, all. */
  repos?: string[];
}

export interface HostedRepo extends Repo {
  id: number;
  fullName: string;
  private: boolean;
  permissions: Map<string, Permission>;
}

export interface Pull {
  repo: string;
  number: number;
  author: string;
  body: string;
  base: string;
  head: string;
  /** `null` for a deleted fork. */
  headRepo: string | null;
  state: 'open' | 'closed' | 'merged';
  draft: boolean;
  labels: string[];
  pushedAt: string;
  /** Replaces the list that git gives. */
  files?: { filename: string; previous_filename?: string }[];
}

export interface StoredComment {
  id: number;
  repo: string;
  number: number;
  user: string;
  body: string;
  createdAt: string;
  updatedAt: string;
  /** Every body that it has had. */
  history: string[];
  reactions: { user: string; content: string }[];
}

export interface StoredIssue {
  repo: string;
  number: number;
  user: string;
  state: 'open' | 'closed';
  title: string;
  body: string;
}

type PullId = { repo: string; number: number };
type NewPull = Partial<Omit<Pull, 'repo' | 'head' | 'pushedAt'>> & { changes?: Files };

/** What GitHub knows, and what people do to it. `maintainer` may write everywhere; everyone else may read. */
export class World {
  repos = new Map<string, HostedRepo>();
  pulls: Pull[] = [];
  allComments: StoredComment[] = [];
  statuses: { repo: string; sha: string; state: string; context: string; description?: string; target_url?: string }[] =
    [];
  issues: StoredIssue[] = [];
  /** From a former name, in lower case, to today's. */
  renamed = new Map<string, string>();
  cancelledRuns: string[] = [];
  tokens = new Map<string, Token>();
  private lastId = 1000;
  private last = { push: 0, comment: 0 };

  nextId() {
    return ++this.lastId;
  }

  /** GitHub's clock has whole seconds. Here a push and a comment never share one, so their order can be told. */
  private now(kind: 'push' | 'comment') {
    const other = this.last[kind === 'push' ? 'comment' : 'push'];
    this.last[kind] = Math.max(Math.floor(Date.now() / 1000) - Number(kind === 'push'), other + 1, this.last[kind]);
    return new Date(this.last[kind] * 1000).toISOString().replace('.000', '');
  }

  /** A login that ends in `[bot]` makes it an installation token. */
  addToken(token: Partial<Token> = {}) {
    const value = `ghs_${randomBytes(18).toString('hex')}`;
    this.tokens.set(value, { login: 'github-actions[bot]', ...token });
    return value;
  }

  /** Hosts new files, or a repository that exists already. */
  addRepo(fullName: string, content: Files | Repo, options: { private?: boolean } = {}) {
    const repo = typeof content.git === 'function' ? (content as Repo) : makeRepo(content as Files);
    const permissions = new Map<string, Permission>([['maintainer', 'write']]);
    const hosted: HostedRepo = { ...repo, id: this.nextId(), fullName, private: options.private ?? false, permissions };
    this.repos.set(fullName.toLowerCase(), hosted);
    return hosted;
  }

  repo(fullName: string) {
    return this.repos.get(fullName.toLowerCase())!;
  }

  rename(from: string, to: string) {
    const repo = this.repo(from);
    this.repos.delete(from.toLowerCase());
    this.repos.set(to.toLowerCase(), Object.assign(repo, { fullName: to }));
    this.renamed.set(from.toLowerCase(), to);
    for (const pull of this.pulls) if (pull.headRepo === from) pull.headRepo = to;
    for (const one of [...this.pulls, ...this.allComments, ...this.statuses, ...this.issues])
      if (one.repo === from) one.repo = to;
    for (const token of this.tokens.values()) token.repos &&= token.repos.map((name) => (name === from ? to : name));
  }

  merge(pull: Pull) {
    this.repo(pull.repo).git('merge', '-q', '--no-edit', pull.head);
    pull.state = 'merged';
  }

  /** Puts it into the merge queue, on top of its base or of an earlier group, and gives the event's `merge_group`. */
  enqueue(pull: Pull, behind?: { head_sha: string }) {
    const { git } = this.repo(pull.repo);
    const base_sha = behind?.head_sha ?? git('rev-parse', `refs/heads/${pull.base}`);
    const branch = `gh-readonly-queue/${pull.base}/pr-${pull.number}-${base_sha}`;
    git('checkout', '-q', '-B', branch, base_sha);
    git('merge', '-q', '--no-ff', '-m', `Queued ${this.nextId()}`, pull.head);
    git('checkout', '-q', '-');
    return {
      head_sha: git('rev-parse', branch),
      head_ref: `refs/heads/${branch}`,
      base_sha,
      base_ref: `refs/heads/${pull.base}`,
    };
  }

  /** The commit is reachable only as `refs/pull/N/head`. An author other than `maintainer` works in a fork. */
  openPull(repo: string, { changes = {}, author = 'maintainer', base = 'main', ...rest }: NewPull = {}) {
    const number = this.pulls.filter((pull) => pull.repo === repo).length + 1;
    const headRepo = author === 'maintainer' ? repo : `${author}/fork`;
    const start = { head: this.repo(repo).git('rev-parse', `refs/heads/${base}`), pushedAt: '' };
    const pull: Pull = {
      repo,
      number,
      author,
      base,
      headRepo,
      body: '',
      state: 'open',
      draft: false,
      labels: [],
      ...start,
      ...rest,
    };
    this.pulls.push(pull);
    this.push(pull, changes);
    return pull;
  }

  push(pull: Pull, changes: Files = {}) {
    const { git, commit } = this.repo(pull.repo);
    git('checkout', '-q', '--detach', pull.head);
    pull.head = commit(changes, `Change ${this.nextId()}`);
    git('checkout', '-q', '-');
    git('update-ref', `refs/pull/${pull.number}/head`, pull.head);
    pull.pushedAt = this.now('push');
    return pull.head;
  }

  addComment({ repo, number }: PullId, user: string, body: string) {
    const createdAt = this.now('comment');
    const times = { createdAt, updatedAt: createdAt };
    const comment: StoredComment = {
      id: this.nextId(),
      repo,
      number,
      user,
      body,
      ...times,
      history: [body],
      reactions: [],
    };
    this.allComments.push(comment);
    return comment;
  }

  editComment(comment: StoredComment, body: string) {
    const updatedAt = new Date(Math.max(Date.now(), Date.parse(comment.createdAt) + 1000)).toISOString();
    Object.assign(comment, { body, updatedAt, history: [...comment.history, body] });
  }

  deleteComment(comment: StoredComment) {
    this.allComments = this.allComments.filter((other) => other !== comment);
  }

  comments({ repo, number }: PullId) {
    return this.allComments.filter((comment) => comment.repo === repo && comment.number === number);
  }
}
