import type { Mirrors } from '../git/mirrors.js';
import type { Pinner } from './pin.js';
import type { PullRequests } from './pull-request.js';
import { labelOf } from './references.js';
import { type PlanRequest, targetOf } from './wishes.js';

/** Asks once for each key. */
function once<Key, Answer>(ask: (key: Key) => Answer, nameOf: (key: Key) => string = String): (key: Key) => Answer {
  const answers = new Map<string, Answer>();
  return (key) => {
    const answer = answers.get(nameOf(key)) ?? ask(key);
    answers.set(nameOf(key), answer);
    return answer;
  };
}

export function createPinner(
  { community, trigger, baseBranch, signal }: PlanRequest,
  {
    mirrors,
    pullRequests,
    serverUrl,
  }: { mirrors: Mirrors; pullRequests?: PullRequests | undefined; serverUrl: string },
): Pinner {
  return {
    community,
    mirrors,
    serverUrl,
    signal,
    notes: new Set(),
    baseBranch: trigger ? targetOf(trigger).baseBranch : baseBranch,
    pullRequests: pullRequests && {
      get: once(
        (id) => pullRequests.get(id),
        (id) => labelOf(id).toLowerCase(),
      ),
    },
    remote: once((uri: string) => mirrors.remote(uri, signal)),
    snapshot: once((dir: string) => mirrors.snapshot(dir, signal)),
  };
}
