import { type Env, pickEnv } from '../../support/env.js';

/** They name files that a sandbox must show too. */
export const CERTIFICATE_VARIABLES = [
  'NODE_EXTRA_CA_CERTS',
  'SSL_CERT_FILE',
  'SSL_CERT_DIR',
  'CURL_CA_BUNDLE',
  'GIT_SSL_CAINFO',
  'REQUESTS_CA_BUNDLE',
  'PIP_CERT',
  'CARGO_HTTP_CAINFO',
];

export const PROXY_VARIABLE = /^((https?|all)_proxy|(HTTPS?|ALL)_PROXY)$/;

const ALLOWED = /^(PATH|LANG|LANGUAGE|LC_[A-Z]+|TZ|USER|LOGNAME|(https?|all|no)_proxy|(HTTPS?|ALL|NO)_PROXY)$/;

/** The variables that the user has chosen to hand to builds. They count as settings, so the cache keys on them. */
export function passedVariables(env: Env): Record<string, string> {
  const names = (env.DBUILD_VALIDATOR_PASS_ENV ?? '').split(/[\s,]+/);
  return pickEnv(env, (name) => names.includes(name));
}

/** All that a build sees of the host's environment. */
export function buildEnvironment(env: Env, folders: { homeDir: string; tempDir: string }): Record<string, string> {
  return {
    // Without a locale, a JVM cannot open a file whose name is not ASCII.
    LANG: 'C.UTF-8',
    ...pickEnv(env, (name) => ALLOWED.test(name) || CERTIFICATE_VARIABLES.includes(name)),
    CI: 'true',
    ...passedVariables(env),
    HOME: folders.homeDir,
    TMPDIR: folders.tempDir,
  };
}
