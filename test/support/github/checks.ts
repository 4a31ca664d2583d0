import type { Call, LocalGitHub, Reply } from './index.js';
import { NOT_FOUND, paged } from './routes.js';

export interface StoredCheck {
  id: number;
  repo: string;
  name: string;
  head_sha: string;
  external_id: string;
  status: 'queued' | 'in_progress' | 'completed';
  conclusion: string | null;
  details_url: string;
  output: { title: string; summary: string };
  actions: { identifier: string; label: string }[];
  /** GitHub appends these. */
  annotations: { path: string; start_line: number; message: string }[];
  /** Every status that it has had. */
  history: string[];
}

function change(check: StoredCheck, { body }: Call): Reply {
  const { annotations = [], ...output } = body.output ?? {};
  if (Buffer.byteLength(output.summary ?? '') > 65_535)
    return { status: 422, body: { message: 'Summary is too long' } };
  Object.assign(check, body, { output: { ...check.output, ...output } });
  check.annotations.push(...annotations);
  check.history.push(check.status);
  return { body: check };
}

/** Adds the Checks API, and gives the list that it keeps. */
export function addChecks(github: LocalGitHub) {
  const REPO = '/repos/{owner}/{repo}';
  const checks: StoredCheck[] = [];
  github.route(`POST ${REPO}/check-runs`, (call) => {
    const blank = { status: 'queued', conclusion: null, annotations: [], history: [] };
    const check = { id: github.nextId(), repo: call.repo.fullName, ...blank } as unknown as StoredCheck;
    const reply = change(check, call);
    if (!reply.status) checks.push(check);
    return { status: 201, ...reply };
  });
  github.route(`PATCH ${REPO}/check-runs/{check_run_id}`, (call) => {
    const check = checks.find(({ id, repo }) => id === Number(call.params.check_run_id) && repo === call.repo.fullName);
    return check ? change(check, call) : NOT_FOUND;
  });
  github.route(`GET ${REPO}/commits/{ref}/check-runs`, (call) => {
    const { ref, check_name: wanted } = call.params;
    const found = checks.filter(
      ({ repo, head_sha, name }) => repo === call.repo.fullName && head_sha === ref && name === (wanted ?? name),
    );
    const page = paged(call, found);
    return { ...page, body: { total_count: found.length, check_runs: page.body } };
  });
  return checks;
}
