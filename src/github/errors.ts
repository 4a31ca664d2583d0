import { ExplainedError, MachineError, messageOf } from '../support/errors.js';

/** The HTTP status of an Octokit error, also when it is the cause of one of ours. */
export function statusOf(error: unknown): number | undefined {
  const { status, cause } = (error ?? {}) as { status?: unknown; cause?: unknown };
  if (typeof status === 'number') return status;
  return cause === undefined ? undefined : statusOf(cause);
}

export function isRateLimit(error: unknown): boolean {
  return statusOf(error) === 429 || (statusOf(error) === 403 && /rate limit/i.test(messageOf(error)));
}

/** The token lacks a permission, so trying again is of no use. */
export function isForbidden(error: unknown): boolean {
  return statusOf(error) === 403 && !isRateLimit(error);
}

/** GitHub is down, is out of reach (Octokit says 500), wants us to wait, or wants a new token. */
export function isTransient(error: unknown): boolean {
  const status = statusOf(error) ?? 0;
  return status >= 500 || status === 401 || isRateLimit(error);
}

export async function unlessNotFound<T>(request: Promise<T>): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if (statusOf(error) === 404) return undefined;
    throw error;
  }
}

export function unlessForbidden<T>(request: Promise<T>): Promise<T | undefined> {
  return request.catch((error) => (isForbidden(error) ? undefined : Promise.reject(error)));
}

function remedyFor(error: unknown): string {
  if (statusOf(error) === 401) return 'The token is missing, wrong or expired: check GITHUB_TOKEN.';
  if (isRateLimit(error)) return 'Try again later. Requests with a token have a higher limit.';
  return isForbidden(error) ? 'Give the token the permission for this.' : 'Try again later.';
}

/** Turns a failed request into an error that says what we were doing, as in "read acme/core#5". */
export async function explained<T>(doing: string, request: Promise<T>): Promise<T> {
  try {
    return await request;
  } catch (cause) {
    if (cause instanceof ExplainedError) throw cause;
    const answer = `${statusOf(cause) ?? 'no answer'}, ${messageOf(cause).slice(0, 200)}`;
    throw new MachineError(`Could not ${doing} on GitHub (${answer}).`, { remedy: remedyFor(cause), cause });
  }
}
