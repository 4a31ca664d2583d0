import type { HostedRepo, Pull, StoredComment, World } from './state.js';

/** GitHub's JSON for our state, as both the REST API and events have it. */

type Host = World & { url: string; apiUrl: string };

export function userJson(login: string) {
  return { login, id: 1, type: login.endsWith('[bot]') ? 'Bot' : 'User' };
}

export function repoJson(host: Host, repo: HostedRepo) {
  const [owner, name] = repo.fullName.split('/');
  return {
    id: repo.id,
    name: name!,
    full_name: repo.fullName,
    owner: { ...userJson(owner!), type: 'Organization' },
    private: repo.private,
    visibility: repo.private ? 'private' : 'public',
    default_branch: 'main',
    html_url: `${host.url}/${repo.fullName}`,
    clone_url: `${host.url}/${repo.fullName}.git`,
  };
}

export function pullJson(host: Host, pull: Pull) {
  const repo = host.repo(pull.repo);
  const base = repoJson(host, repo);
  const headRepo = pull.headRepo && { ...base, full_name: pull.headRepo, fork: pull.headRepo !== pull.repo };
  return {
    number: pull.number,
    html_url: `${base.html_url}/pull/${pull.number}`,
    state: pull.state === 'open' ? 'open' : 'closed',
    merged: pull.state === 'merged',
    merged_at: pull.state === 'merged' ? pull.pushedAt : null,
    draft: pull.draft,
    labels: pull.labels.map((name) => ({ name })),
    title: 'A change',
    body: pull.body || null,
    user: userJson(pull.author),
    updated_at: pull.pushedAt,
    base: { ref: pull.base, sha: repo.git('rev-parse', `refs/heads/${pull.base}`), repo: base },
    head: {
      ref: `change-${pull.number}`,
      sha: pull.head,
      repo: headRepo ? { ...headRepo, pushed_at: pull.pushedAt } : null,
    },
  };
}

export function commentJson(host: Host, comment: StoredComment) {
  return {
    id: comment.id,
    html_url: `${host.url}/${comment.repo}/pull/${comment.number}#issuecomment-${comment.id}`,
    user: userJson(comment.user),
    body: comment.body,
    created_at: comment.createdAt,
    updated_at: comment.updatedAt,
  };
}
