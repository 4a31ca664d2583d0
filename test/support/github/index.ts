import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { addDiscoveryRoutes } from './discovery.js';
import { serveGit } from './git-http.js';
import { addIssues } from './issues.js';
import { departures } from './openapi.js';
import { addRoutes, FORBIDDEN, NOT_FOUND } from './routes.js';
import { type HostedRepo, type Token, World } from './state.js';

export interface Call {
  route: string;
  url: URL;
  /** Of the path and the query. */
  params: Record<string, string>;
  body: any;
  headers: IncomingHttpHeaders;
  token: Token | undefined;
  /** Set for routes under `/repos/{owner}/{repo}`. */
  repo: HostedRepo;
}

export interface Reply {
  status?: number;
  body?: unknown;
  headers?: Record<string, string>;
}

type Handler = (call: Call) => Reply | Promise<Reply>;

export interface Fault {
  /** Matched against a route such as `POST /repos/{owner}/{repo}/issues/{issue_number}/comments`, or `git` for a fetch. */
  route: RegExp;
  kind: '502' | '502-after-write' | 'rate-limit' | 'secondary-rate-limit' | 'expired-token' | 'forbidden' | 'invalid';
  times?: number;
}

const BAD_CREDENTIALS: Reply = { status: 401, body: { message: 'Bad credentials' } };

function faultReply(kind: Fault['kind']): Reply {
  if (kind === 'forbidden') return FORBIDDEN;
  if (kind === 'invalid') return { status: 422, body: { message: 'Validation Failed' } };
  if (kind === 'expired-token') return BAD_CREDENTIALS;
  if (kind === 'secondary-rate-limit') {
    return {
      status: 403,
      body: { message: 'You have exceeded a secondary rate limit.' },
      headers: { 'retry-after': '1' },
    };
  }
  if (kind !== 'rate-limit') return { status: 502, body: { message: 'Bad Gateway' } };
  const headers = { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': String(Math.floor(Date.now() / 1000)) };
  return { status: 403, body: { message: 'API rate limit exceeded' }, headers };
}

function toJson(body: unknown) {
  const marked = JSON.stringify(body, (_, value) => (typeof value === 'bigint' ? `\0${value}` : value));
  return marked?.replace(/"\\u0000(\d+)"/g, '$1');
}

function credentialOf({ authorization = '' }: IncomingHttpHeaders) {
  const [scheme, value] = authorization.split(' ');
  return scheme?.toLowerCase() === 'basic' ? Buffer.from(value!, 'base64').toString().split(':')[1] : value;
}

function mayRead(token: Token | undefined, repo: HostedRepo) {
  return !repo.private || (token !== undefined && !token.expired && (token.repos?.includes(repo.fullName) ?? true));
}

/** A GitHub on loopback: REST (also under `/api/v3`) and git over HTTP. */
export class LocalGitHub extends World {
  url = '';
  apiUrl = '';
  /** The REST requests so far. */
  calls: Call[] = [];
  /** Requests that GitHub's description does not allow. `close` throws if there are any. */
  violations: string[] = [];
  /** Called after each REST request has taken effect, and before it is answered. */
  onCall?: (call: Call) => unknown;
  onFetch?: (token: Token | undefined) => unknown;
  private faults: Required<Fault>[] = [];
  private routes: { route: string; pattern: RegExp; handle: Handler; anyCredential: boolean }[] = [];
  private server = createServer((request, response) => {
    this.serve(request, response).catch((error) => {
      if (!request.readableAborted) this.violations.push(`${request.method} ${request.url}: ${error.stack}`);
      response.destroy();
    });
  });

  /** Adds or replaces a route, spelt as in the description. With `anyCredential` the handler checks it (an App's JWT). */
  route(route: string, handle: Handler, { anyCredential = false } = {}) {
    const source = route
      .replace(/\{(\w+)\}/g, (_, name) => `(?<${name}>${/^(path|ref)$/.test(name) ? '.+' : '[^/]+'})`)
      .replace('/(?<path>.+)', '/?(?<path>.*)');
    this.routes.unshift({ route, pattern: new RegExp(`^${source}$`), handle, anyCredential });
  }

  fault(fault: Fault) {
    this.faults.push({ times: 1, ...fault });
  }

  /** Whether every fault has struck as often as it was to. */
  faultsSpent() {
    return this.faults.every(({ times }) => times === 0);
  }

  clearFaults() {
    this.faults = [];
  }

  /** The variables that point the command or the Action here. */
  env(token = this.addToken({ login: 'maintainer' })) {
    return { GITHUB_API_URL: this.apiUrl, GITHUB_SERVER_URL: this.url, GITHUB_TOKEN: token };
  }

  async listen() {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    this.apiUrl = `${this.url}/api/v3`;
  }

  async close() {
    this.server.close();
    this.server.closeAllConnections();
    if (this.violations.length > 0) throw new Error(`Bad requests to GitHub:\n${this.violations.join('\n')}`);
  }

  private async serve(request: IncomingMessage, response: ServerResponse) {
    const url = new URL(request.url!, this.url);
    const [, former = ''] = /^(?:\/api\/v3\/repos)?\/([^/]+\/[^/]+?)(?:\.git)?(?:\/|$)/.exec(url.pathname) ?? [];
    const moved = this.renamed.get(former.toLowerCase());
    if (moved) {
      const location = `${this.url}${request.url!.replace(former, moved)}`;
      return void response.writeHead(request.method === 'GET' ? 301 : 307, { location }).end();
    }
    const [, name, path] = /^\/([^/]+\/[^/]+?)(?:\.git)?\/(info\/refs|git-upload-pack)$/.exec(url.pathname) ?? [];
    if (name) {
      if (this.takeFault('git')) return void response.writeHead(502).end();
      const credential = credentialOf(request.headers);
      const [repo, token] = [this.repo(name), this.tokens.get(credential ?? '')];
      this.onFetch?.(token);
      const rejected = credential !== undefined && (!token || token.expired);
      if (repo && !rejected && mayRead(token, repo)) return serveGit(repo.dir, path!, url, request, response);
      response.writeHead(token && !rejected ? 404 : 401, { 'www-authenticate': 'Basic realm="GitHub"' }).end();
      return;
    }
    const { status = 200, body, headers } = await this.answer(url, request);
    const raw = Buffer.isBuffer(body);
    const type = raw ? 'application/vnd.github.raw; charset=utf-8' : 'application/json; charset=utf-8';
    response.writeHead(status, { 'content-type': type, ...headers }).end(raw ? body : toJson(body));
  }

  private async answer(url: URL, request: IncomingMessage): Promise<Reply> {
    const line = `${request.method} ${url.pathname.replace(/^\/api\/v3/, '')}`;
    const sent = await text(request);
    const entry = this.routes.find(({ pattern }) => pattern.test(line));
    if (!entry) {
      this.violations.push(`${line}: the local GitHub has no such route`);
      return NOT_FOUND;
    }
    const inPath = Object.entries(entry.pattern.exec(line)!.groups ?? {}).map(([k, v]) => [k, decodeURIComponent(v)]);
    const params = Object.fromEntries([...url.searchParams, ...inPath]);
    const body = sent ? JSON.parse(sent) : undefined;
    this.violations.push(...departures(entry.route, params, body).map((fault) => `${line}: ${fault}`));

    const credential = credentialOf(request.headers);
    const token = this.tokens.get(credential ?? '');
    const repo = this.repo(`${params.owner}/${params.repo}`);
    const call = { route: entry.route, url, params, body, headers: request.headers, token, repo };
    this.calls.push(call);
    const fault = this.takeFault(entry.route);
    if (fault && fault.kind !== '502-after-write') return faultReply(fault.kind);
    const refusal = entry.anyCredential ? undefined : this.refusal(call, credential);
    const reply = refusal ?? (await entry.handle(call));
    await this.onCall?.(call);
    return fault ? faultReply(fault.kind) : reply;
  }

  private takeFault(name: string) {
    const fault = this.faults.find(({ route, times }) => times > 0 && route.test(name));
    if (fault) fault.times--;
    return fault;
  }

  private refusal({ route, token, repo, params }: Call, credential: string | undefined) {
    const writes = !route.startsWith('GET');
    if ((credential || writes) && (!token || token.expired)) return BAD_CREDENTIALS;
    if (params.repo && (!repo || !mayRead(token, repo))) return NOT_FOUND;
    const elsewhere = repo && token?.repos && !token.repos.includes(repo.fullName);
    return writes && (token?.readOnly || elsewhere) ? FORBIDDEN : undefined;
  }
}

export async function startGitHub() {
  const github = new LocalGitHub();
  addRoutes(github);
  addIssues(github);
  addDiscoveryRoutes(github);
  await github.listen();
  return github;
}
