import type { Call, LocalGitHub, Reply } from './index.js';
import { FORBIDDEN, NOT_FOUND, paged } from './routes.js';
import { userJson } from './shapes.js';
import type { StoredIssue } from './state.js';

export function addIssues(github: LocalGitHub) {
  const ISSUES = '/repos/{owner}/{repo}/issues';
  const json = (issue: StoredIssue) => ({
    ...issue,
    user: userJson(issue.user),
    html_url: `${github.url}/${issue.repo}/issues/${issue.number}`,
  });
  const inRepo = ({ repo }: Call) => github.issues.filter((issue) => issue.repo === repo.fullName);
  const writing = (write: (call: Call) => Reply) => (call: Call) => {
    if (call.token!.noIssues) return FORBIDDEN;
    return call.body.body?.length > 65_536 || call.body.title?.length > 256 ? { status: 422, body: {} } : write(call);
  };

  github.route(`GET ${ISSUES}`, (call) => {
    const { state = 'open', creator } = call.params;
    const found = inRepo(call).filter(
      (issue) => [issue.state, 'all'].includes(state) && issue.user === (creator ?? issue.user),
    );
    return paged(call, found.map(json).reverse());
  });
  github.route(
    `POST ${ISSUES}`,
    writing(({ repo, token, body }) => {
      const issue = { repo: repo.fullName, number: github.nextId(), user: token!.login, state: 'open', ...body };
      github.issues.push(issue);
      return { status: 201, body: json(issue) };
    }),
  );
  github.route(
    `PATCH ${ISSUES}/{issue_number}`,
    writing((call) => {
      const issue = inRepo(call).find(({ number }) => number === Number(call.params.issue_number));
      return issue ? { body: json(Object.assign(issue, call.body)) } : NOT_FOUND;
    }),
  );
}
