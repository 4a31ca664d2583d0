/** Lists of repositories, git trees and blobs, and the one GraphQL query that fetches blobs. */
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { makeRepo, type Repo } from '../repos.js';
import type { Call, LocalGitHub, Reply } from './index.js';
import { FORBIDDEN, NOT_FOUND, paged } from './routes.js';
import { repoJson } from './shapes.js';
import type { HostedRepo } from './state.js';

export const GRAPHQL = 'POST /api/graphql';

export interface Traits {
  private?: boolean;
  fork?: boolean;
  archived?: boolean;
  /** Its tree is closed, as for a token without the permission for contents. */
  closed?: boolean;
  /** A recursive tree ends after so many entries. */
  truncatedAt?: number;
  pushedAt?: string;
}

interface Entry {
  path: string;
  mode: string;
  type: string;
  sha: string;
  size: number;
  content(): Buffer;
}

const traits = new WeakMap<HostedRepo, Traits>();
const inMemory = new WeakMap<HostedRepo, Entry[]>();
const lastListed = new WeakMap<HostedRepo, Entry[]>();
const userAccounts = new WeakMap<LocalGitHub, string[]>();
let unused: Repo | undefined;

/** Hosts files for these routes alone. It runs no git, so hundreds are cheap. */
export function hostFiles(github: LocalGitHub, name: string, files: Record<string, string | Buffer>, how: Traits = {}) {
  unused ??= makeRepo({});
  const repo = github.addRepo(name, unused, how);
  const entries = Object.entries(files).map(([path, content]) => {
    const bytes = Buffer.from(content);
    const sha = createHash('sha1').update(`blob ${bytes.length}\0`).update(bytes).digest('hex');
    return { path, mode: '100644', type: 'blob', sha, size: bytes.length, content: () => bytes };
  });
  traits.set(repo, { pushedAt: new Date(github.nextId() * 1000).toISOString(), ...how });
  inMemory.set(repo, entries);
  return repo;
}

/** Any other owner is an organisation. */
export function setUsers(github: LocalGitHub, ...logins: string[]) {
  userAccounts.set(github, logins);
}

function listTree(repo: HostedRepo): Entry[] {
  const git = (...args: string[]) => execFileSync('git', args, { cwd: repo.dir, maxBuffer: 1 << 26 });
  const lines = () => git('ls-tree', '-rlz', 'HEAD').toString().split('\0').filter(Boolean);
  const entries =
    inMemory.get(repo) ??
    lines().map((line) => {
      const [, mode, type, sha, size, path] = /^(\d+) (\w+) (\w+) +(\S+)\t(.*)$/s.exec(line)! as string[];
      return { path, mode, type, sha, size: Number(size) || 0, content: () => git('cat-file', 'blob', sha!) } as Entry;
    });
  lastListed.set(repo, entries);
  return entries;
}

const blobOf = (repo: HostedRepo, sha: string) => lastListed.get(repo)?.find((entry) => entry.sha === sha);

function tree({ repo, params }: Call): Reply {
  const { closed, truncatedAt = Number.POSITIVE_INFINITY } = traits.get(repo) ?? {};
  if (closed) return FORBIDDEN;
  const entries = listTree(repo).map(({ content: _content, ...entry }) => entry);
  if (entries.length === 0) return { status: 409, body: { message: 'Git Repository is empty.' } };
  if (!params.recursive) return { body: { tree: entries.filter(({ path }) => !path.includes('/')), truncated: false } };
  return { body: { tree: entries.slice(0, truncatedAt), truncated: entries.length > truncatedAt } };
}

const REPOSITORY = /^(\w+): repository\(owner: "([^"]+)", name: "([^"]+)"\) \{(.*)\}$/gm;
const OBJECT = /(\w+): object\(oid: "([0-9a-f]{40})"\) \{ \.\.\.text \}/g;
const LONGEST_TEXT = 512_000;

function textOf(bytes: Buffer) {
  const text = bytes.includes(0) ? null : bytes.subarray(0, LONGEST_TEXT).toString();
  return { text, isTruncated: text !== null && bytes.length > LONGEST_TEXT };
}

export function addDiscoveryRoutes(github: LocalGitHub) {
  const ownerOf = (repo: HostedRepo) => repo.fullName.split('/')[0]!.toLowerCase();
  const isUser = (login: string) => userAccounts.get(github)?.includes(login.toLowerCase()) ?? false;
  const sees = ({ token }: Call, repo: HostedRepo) =>
    !repo.private || (token !== undefined && (token.repos?.includes(repo.fullName) ?? true));
  const listing = (call: Call, wanted: (repo: HostedRepo) => boolean) => {
    const repos = [...github.repos.values()].filter((repo) => wanted(repo) && sees(call, repo));
    const listed = repos.map((repo) => {
      const { fork = false, archived = false, pushedAt = null } = traits.get(repo) ?? {};
      return { ...repoJson(github, repo), fork, archived, pushed_at: pushedAt };
    });
    return paged(
      call,
      listed.sort((a, b) => a.full_name.localeCompare(b.full_name)),
    );
  };
  const exists = (login: string) => [...github.repos.values()].some((repo) => ownerOf(repo) === login);

  github.route('GET /orgs/{org}/repos', (call) => {
    const org = call.params.org!.toLowerCase();
    return exists(org) && !isUser(org) ? listing(call, (repo) => ownerOf(repo) === org) : NOT_FOUND;
  });
  github.route('GET /users/{username}/repos', (call) => {
    const login = call.params.username!.toLowerCase();
    return exists(login) ? listing(call, (repo) => ownerOf(repo) === login && !repo.private) : NOT_FOUND;
  });
  github.route('GET /user/repos', (call) =>
    call.token?.login.endsWith('[bot]') ? FORBIDDEN : listing(call, (repo) => repo.private && isUser(ownerOf(repo))),
  );
  github.route('GET /repos/{owner}/{repo}/git/trees/{tree_sha}', tree);
  github.route('GET /repos/{owner}/{repo}/git/blobs/{file_sha}', ({ repo, params }) => {
    const blob = blobOf(repo, params.file_sha!);
    return blob ? { body: { content: blob.content().toString('base64'), encoding: 'base64' } } : NOT_FOUND;
  });
  const graphql = (call: Call): Reply => {
    if (!call.token || call.token.expired) return { status: 401, body: { message: 'Bad credentials' } };
    const data = [...(call.body.query as string).matchAll(REPOSITORY)].map(([, alias, owner, name, objects]) => {
      const repo = github.repo(`${owner}/${name}`);
      if (!repo || !sees(call, repo)) return [alias, null];
      const blobs = [...objects!.matchAll(OBJECT)].map(([, key, sha]) => [key, blobOf(repo, sha!)] as const);
      return [alias, Object.fromEntries(blobs.map(([key, blob]) => [key, blob ? textOf(blob.content()) : null]))];
    });
    return { body: { data: Object.fromEntries(data) } };
  };
  // A query writes nothing, though it is a POST.
  github.route(GRAPHQL, graphql, { anyCredential: true });
  return { tree, graphql };
}
