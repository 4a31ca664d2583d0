/** Which addresses git may reach, and how it gets its credentials. */
import { unescape as decode } from 'node:querystring';
import { InputError, MachineError } from '../support/errors.js';
import { transportOf, withoutCredentials } from '../support/git-uri.js';
import { complaintOf, type GitCall, type GitConfig, type GitResult } from './run.js';
import type { GitCredentials } from './sources.js';

export interface Access {
  readonly credentials?: GitCredentials | undefined;
  /** Whether this machine's own things may be used: its folders, SSH keys and credential helpers. */
  readonly allowLocal: boolean;
}

const STALLED_SECONDS = '120';
const HELPER = `!f() { printf 'username=%s\\npassword=%s\\n' "$DBV_GIT_USER" "$DBV_GIT_PASSWORD"; }; f`;
const NOT_THERE =
  /not found|does not appear to be a git repo|not a git repository|could not read (Username|Password)|unable to get password|Permission denied|not exported/i;

/** Why `uri` may not be fetched, if so. */
export function refusalOf(uri: string, allowLocal: boolean): { problem: string; remedy: string } | undefined {
  const transport = transportOf(uri);
  const shown = JSON.stringify(withoutCredentials(uri));
  if (transport === 'unknown' || uri === '') {
    return { problem: `${shown} is not the address of a git repository.`, remedy: 'Use https://, ssh:// or a path.' };
  }
  if (allowLocal || transport === 'http' || transport === 'git') return undefined;
  const what = transport === 'ssh' ? 'needs the SSH keys of' : 'is a path on';
  return { problem: `${shown} ${what} the machine that builds, which is not allowed here.`, remedy: 'Use https://.' };
}

async function loginFor(uri: string, { credentials }: Access): Promise<[string, string] | undefined> {
  if (transportOf(uri) !== 'http') return undefined;
  const { username, password } = new URL(uri);
  if (password) return [decode(username), decode(password)];
  const token = await credentials?.(withoutCredentials(uri));
  if (token) return ['x-access-token', token];
  return username ? [decode(username), ''] : undefined;
}

/** The token goes through a helper that answers for one origin only, so that a redirect cannot carry it off. */
export async function callFor(uri: string, access: Access): Promise<Pick<GitCall, 'asUser' | 'config' | 'env'>> {
  const login = await loginFor(uri, access);
  const ownHelpers = access.allowLocal && !login;
  const config: GitConfig = [
    ['http.lowSpeedLimit', '1'],
    ['http.lowSpeedTime', STALLED_SECONDS],
    // Emptying the list also keeps the user's helpers from storing our token.
    ...(ownHelpers ? [] : [['credential.helper', ''] as const]),
    ...(login ? [[`credential.${new URL(uri).origin}.helper`, HELPER] as const] : []),
  ];
  const env = {
    GIT_ALLOW_PROTOCOL: access.allowLocal ? 'http:https:git:ssh:file' : 'http:https:git',
    ...(!ownHelpers && { GIT_ASKPASS: '' }),
    ...(login && { DBV_GIT_USER: login[0], DBV_GIT_PASSWORD: login[1] }),
  };
  return { asUser: true, config, env };
}

export function fetchError(uri: string, result: GitResult): Error {
  const problem = `Could not fetch ${withoutCredentials(uri)}: ${complaintOf(result)}`;
  if (NOT_THERE.test(result.stderr)) {
    return new InputError(problem, {
      remedy: 'Check the address. A private repository needs a token that may read it.',
    });
  }
  const refused = /Authentication failed|error: 40[13]/.test(result.stderr);
  return new MachineError(problem, { remedy: refused ? 'The token is wrong or expired.' : 'Try again later.' });
}
