import { createRequire } from 'node:module';
import type { LocalApp } from './app.js';
import type { StoredCheck } from './checks.js';
import type { LocalGitHub } from './index.js';
import { commentJson, pullJson, repoJson, userJson } from './shapes.js';
import type { Pull, StoredComment } from './state.js';

const EXAMPLES: { name: string; examples: any[] }[] = createRequire(import.meta.url)('@octokit/webhooks-examples');

function overlay(example: any, ours: any): any {
  const isRecord = (value: unknown) => value?.constructor === Object;
  if (!isRecord(example) || !isRecord(ours)) return ours;
  return {
    ...example,
    ...Object.fromEntries(Object.entries(ours).map(([key, value]) => [key, overlay(example[key], value)])),
  };
}

/** Webhooks for the local GitHub's state: GitHub's own examples, with our facts written over them. */
export function webhooks(github: LocalGitHub, app: LocalApp) {
  function shaped(event: string, action: string | undefined, repo: string, fields: object) {
    const { examples } = EXAMPLES.find(({ name }) => name === event)!;
    const example = examples.find((one) => one.action === action) ?? examples[0];
    const common = {
      action,
      repository: repoJson(github, github.repo(repo)),
      installation: { id: app.installationOf(repo) },
    };
    return { event, payload: overlay(example, { ...common, ...fields }) };
  }

  return {
    pull: (action: string, pull: Pull, fields: object = {}) =>
      shaped('pull_request', action, pull.repo, {
        number: pull.number,
        pull_request: pullJson(github, pull),
        sender: userJson(pull.author),
        ...fields,
      }),
    comment(comment: StoredComment, action = 'created') {
      const pull = github.pulls.find(({ repo, number }) => repo === comment.repo && number === comment.number)!;
      const issue = {
        number: pull.number,
        state: pull.state === 'open' ? 'open' : 'closed',
        body: pull.body || null,
        pull_request: { url: '' },
      };
      return shaped('issue_comment', action, comment.repo, {
        issue,
        comment: commentJson(github, comment),
        sender: userJson(comment.user),
      });
    },
    /** One of our buttons, or without `identifier` GitHub's Re-run. As for a fork, it names no pull request. */
    button: ({ id, repo, head_sha, external_id }: StoredCheck, identifier?: string, user = 'maintainer') =>
      shaped('check_run', identifier ? 'requested_action' : 'rerequested', repo, {
        check_run: { id, head_sha, external_id, pull_requests: [] },
        requested_action: identifier && { identifier },
        sender: userJson(user),
      }),
    rerunAll: ({ repo, head_sha }: StoredCheck) =>
      shaped('check_suite', 'rerequested', repo, {
        check_suite: { head_sha, pull_requests: [] },
        sender: userJson('maintainer'),
      }),
    /** The last commit of `main`. */
    push(repo: string) {
      const [after, before] = ['main', 'main~'].map((ref) => github.repo(repo).git('rev-parse', ref));
      const flags = { created: false, deleted: false, forced: false };
      return shaped('push', undefined, repo, { ref: 'refs/heads/main', before, after, ...flags });
    },
    mergeGroup: (action: string, repo: string, group: ReturnType<LocalGitHub['enqueue']>) =>
      shaped('merge_group', action, repo, { merge_group: group }),
    workflowRun: (action: string, pull: Pull, run: object) =>
      shaped('workflow_run', action, pull.repo, {
        workflow_run: {
          ...{ event: 'pull_request', head_sha: pull.head, head_branch: `change-${pull.number}`, pull_requests: [] },
          ...{ head_repository: { full_name: pull.headRepo }, conclusion: null, ...run },
        },
      }),
  };
}
