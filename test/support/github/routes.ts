import { execFileSync } from 'node:child_process';
import type { Call, LocalGitHub, Reply } from './index.js';
import { commentJson, pullJson, repoJson, userJson } from './shapes.js';
import type { Pull } from './state.js';

export const NOT_FOUND: Reply = { status: 404, body: { message: 'Not Found' } };
export const FORBIDDEN: Reply = { status: 403, body: { message: 'Resource not accessible by integration' } };
const TOO_LONG: Reply = { status: 422, body: { message: 'Body is too long (maximum is 65536 characters)' } };

/** One page of `items`, with the link to the next. */
export function paged({ url }: Call, items: unknown[], parameter = 'page'): Reply {
  const size = Math.min(100, Number(url.searchParams.get('per_page') ?? 30));
  const page = Number(url.searchParams.get(parameter) ?? 1);
  const next = new URL(url);
  next.searchParams.set(parameter, String(page + 1));
  const headers = page * size < items.length ? { link: `<${next}>; rel="next"` } : undefined;
  return { body: items.slice((page - 1) * size, page * size), headers };
}

function contents({ repo, params, headers }: Call): Reply {
  let content: Buffer;
  try {
    const object = `${params.ref ?? 'main'}:${params.path}`;
    if (repo.git('cat-file', '-t', object) === 'tree')
      return {
        body: repo
          .git('ls-tree', '--name-only', object)
          .split('\n')
          .map((name) => ({ name })),
      };
    content = execFileSync('git', ['cat-file', 'blob', object], { cwd: repo.dir, maxBuffer: 1 << 26 });
  } catch {
    return NOT_FOUND;
  }
  if (/\braw\b/.test(headers.accept ?? '')) return { body: content };
  const inline = content.length <= 1 << 20;
  const encoded = { encoding: inline ? 'base64' : 'none', content: inline ? content.toString('base64') : '' };
  return { body: { type: 'file', path: params.path, size: content.length, ...encoded } };
}

export function addRoutes(github: LocalGitHub) {
  const REPO = '/repos/{owner}/{repo}';
  const pullOf = ({ repo, params }: Call) =>
    github.pulls.find(
      (p) => p.repo === repo.fullName && p.number === Number(params.pull_number ?? params.issue_number),
    );
  const commentOf = ({ repo, params }: Call) =>
    github.allComments.find((comment) => comment.repo === repo.fullName && comment.id === Number(params.comment_id));
  const on = <T>(route: string, find: (call: Call) => T | undefined, handle: (found: T, call: Call) => Reply) =>
    github.route(route, (call) => {
      const found = find(call);
      return found ? handle(found, call) : NOT_FOUND;
    });

  github.route('GET /user', ({ token }) => {
    if (!token) return { status: 401, body: { message: 'Requires authentication' } };
    return token.login.endsWith('[bot]') ? FORBIDDEN : { body: userJson(token.login) };
  });
  github.route(`GET ${REPO}`, ({ repo }) => ({ body: repoJson(github, repo) }));
  github.route(`GET ${REPO}/contents/{path}`, contents);
  github.route(`GET ${REPO}/collaborators/{username}/permission`, ({ repo, params, token }) => {
    if (token?.repos && !token.repos.includes(repo.fullName)) return FORBIDDEN;
    const permission = repo.permissions.get(params.username!) ?? (repo.private ? 'none' : 'read');
    return { body: { permission, role_name: permission, user: userJson(params.username!) } };
  });
  github.route(`POST ${REPO}/statuses/{sha}`, ({ repo, params, body }) => {
    if ((body.description?.length ?? 0) > 140) return { status: 422, body: { message: 'Description is too long' } };
    github.statuses.push({ repo: repo.fullName, sha: params.sha, ...body });
    return { status: 201, body };
  });

  github.route(`GET ${REPO}/commits/{ref}/statuses`, (call) =>
    paged(
      call,
      github.statuses.filter(({ repo, sha }) => repo === call.repo.fullName && sha === call.params.ref).reverse(),
    ),
  );
  github.route(`GET ${REPO}/git/matching-refs/{ref}`, ({ repo, params }) => {
    const refs = repo
      .git('for-each-ref', '--format=%(refname) %(objectname)')
      .split('\n')
      .map((line) => line.split(' '));
    return {
      body: refs
        .filter(([ref]) => ref!.startsWith(`refs/${params.ref}`))
        .map(([ref, sha]) => ({ ref, object: { sha } })),
    };
  });
  github.route(`GET ${REPO}/pulls`, (call) => {
    const { head } = call.params;
    const fits = (pull: Pull) => !head || head === `${pull.headRepo?.split('/')[0]}:change-${pull.number}`;
    const open = github.pulls.filter((pull) => pull.repo === call.repo.fullName && pull.state === 'open' && fits(pull));
    return paged(
      call,
      open.map((pull) => pullJson(github, pull)),
    );
  });
  github.route('GET /rate_limit', () => ({ body: {} }));

  github.route(`POST ${REPO}/actions/runs/{run_id}/cancel`, ({ params }) => {
    github.cancelledRuns.push(params.run_id!);
    return { status: 202, body: {} };
  });

  on(`GET ${REPO}/pulls/{pull_number}`, pullOf, (pull) => ({ body: pullJson(github, pull) }));
  on(`GET ${REPO}/pulls/{pull_number}/files`, pullOf, (pull, call) => {
    const diff = call.repo.git(
      '-c',
      'core.quotePath=false',
      'diff',
      '--name-status',
      '-M',
      `${pull.base}...${pull.head}`,
    );
    const changes = diff
      .split('\n')
      .filter(Boolean)
      .map((line) => line.split('\t'));
    const files = changes.map(([, old, now]) => (now ? { filename: now, previous_filename: old } : { filename: old }));
    return paged(call, (pull.files ?? files).slice(0, 3000));
  });

  on(`GET ${REPO}/issues/{issue_number}/comments`, pullOf, (pull, call) =>
    paged(
      call,
      github.comments(pull).map((comment) => commentJson(github, comment)),
    ),
  );
  on(`POST ${REPO}/issues/{issue_number}/comments`, pullOf, (pull, { body, token }) => {
    if (body.body.length > 65_536) return TOO_LONG;
    return { status: 201, body: commentJson(github, github.addComment(pull, token!.login, body.body)) };
  });
  on(`PATCH ${REPO}/issues/comments/{comment_id}`, commentOf, (comment, { body }) => {
    if (body.body.length > 65_536) return TOO_LONG;
    github.editComment(comment, body.body);
    return { body: commentJson(github, comment) };
  });
  on(`DELETE ${REPO}/issues/comments/{comment_id}`, commentOf, (comment) => {
    github.deleteComment(comment);
    return { status: 204 };
  });
  on(`POST ${REPO}/issues/comments/{comment_id}/reactions`, commentOf, ({ reactions }, { body, token }) => {
    const known = reactions.some(({ user, content }) => user === token!.login && content === body.content);
    if (!known) reactions.push({ user: token!.login, content: body.content });
    return { status: known ? 200 : 201, body: { id: 1, content: body.content } };
  });
}
