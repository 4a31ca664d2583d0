import { createPrivateKey } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { isThrottled } from '../github/client.js';
import { type Env, oneOf, pickEnv, wrongVariable } from '../support/env.js';
import { codeOf } from '../support/errors.js';
import { decodeText } from '../support/text-file.js';
import { registrationUrl } from './github/registration.js';

const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'] as const;

export interface Settings {
  readonly appId: number;
  readonly privateKey: string;
  readonly webhookSecret: string;
  readonly webhookPath: string;
  readonly host: string;
  readonly port: number;
  /** Without a closing slash. Unset, it is the address that the server listens on. */
  readonly publicUrl: string | undefined;
  readonly serverUrl: string;
  readonly apiUrl: string;
  readonly throttle: boolean;
  readonly redisUrl: string | undefined;
  readonly runsAtOnce: number;
  readonly budgetBytes: number;
  readonly deployFile: string | undefined;
  readonly logLevel: (typeof LOG_LEVELS)[number];
  readonly logFormat: 'pretty' | 'json';
  /** The environment without the App's own secrets, for everything else. */
  readonly env: Env;
}

const WEBHOOK_PATH = '/api/github/webhooks';
export const PUBLIC_SERVER = 'https://github.com';

function whole(env: Env, name: string, usual: number, least = 1, most = 1_000_000_000): number {
  const text = env[name]?.trim() || String(usual);
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw wrongVariable(name, `is not a whole number from ${least} to ${most}`, 'Correct it.');
}

function address(name: string, text: string): string {
  const url = /^https?:\/\/[^\s?#@]+$/.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (url) return url.href.replace(/\/+$/, '');
  throw wrongVariable(name, 'does not give a plain http or https address');
}

function privateKeyIn({ PRIVATE_KEY, PRIVATE_KEY_PATH }: Env): string {
  const name = PRIVATE_KEY ? 'PRIVATE_KEY' : 'PRIVATE_KEY_PATH';
  const remedy = 'Give the key from the App’s settings page: PRIVATE_KEY as PEM or base64, or PRIVATE_KEY_PATH.';
  if (!PRIVATE_KEY && !PRIVATE_KEY_PATH) throw wrongVariable('PRIVATE_KEY', 'is not set', remedy);
  try {
    const text = PRIVATE_KEY || decodeText(readFileSync(PRIVATE_KEY_PATH ?? ''), name);
    const pem = text.includes('-----BEGIN') ? text : Buffer.from(text, 'base64').toString();
    // Variables often lose their line feeds, or hold them as `\n`.
    const [, head, body = '', tail] = /(-----BEGIN [A-Z ]+-----)(.*?)(-----END [A-Z ]+-----)/s.exec(pem) ?? [];
    const key = createPrivateKey([head, ...body.split(/\\[rn]|\s/).filter(Boolean), tail].join('\n'));
    return key.export({ type: 'pkcs8', format: 'pem' }).toString();
  } catch (error) {
    const unreadable = /^E[A-Z]+$/.test(codeOf(error) ?? '');
    throw wrongVariable(name, unreadable ? `cannot be read (${codeOf(error)})` : 'holds no private key', remedy);
  }
}

function webhookSecretIn({ WEBHOOK_SECRET: secret = '' }: Env): string {
  if (secret.trim() !== '' && secret.trim().toLowerCase() !== 'development') return secret;
  const remedy = 'Anyone could forge webhooks. Set a random one here and in the App’s settings: openssl rand -hex 32';
  throw wrongVariable('WEBHOOK_SECRET', 'is empty or Probot’s default', remedy);
}

export function readSettings(env: Env): Settings {
  const protocol = oneOf(env, 'GHE_PROTOCOL', 'https', ['https', 'http']);
  if (env.GHE_HOST?.includes('/')) throw wrongVariable('GHE_HOST', 'must be a host name, with a port at most');
  const serverUrl = env.GHE_HOST ? address('GHE_HOST', `${protocol}://${env.GHE_HOST}`) : PUBLIC_SERVER;
  const publicUrl = env.PUBLIC_URL ? address('PUBLIC_URL', env.PUBLIC_URL.trim()) : undefined;
  const webhookPath = env.WEBHOOK_PATH?.replace(/\/+$/, '') || WEBHOOK_PATH;
  if (!/^\/[\w/.-]*$/.test(webhookPath)) throw wrongVariable('WEBHOOK_PATH', 'is not a path that starts with "/"');
  if (!env.APP_ID) {
    throw wrongVariable(
      'APP_ID',
      'is not set',
      `Register the App at ${registrationUrl(serverUrl, publicUrl, webhookPath)}`,
    );
  }
  const redisUrl = env.REDIS_URL || undefined;
  return {
    ...{ serverUrl, publicUrl, webhookPath, redisUrl },
    appId: whole(env, 'APP_ID', 0),
    webhookSecret: webhookSecretIn(env),
    privateKey: privateKeyIn(env),
    host: env.HOST || 'localhost',
    port: whole(env, 'PORT', 3000, 0, 65_535),
    apiUrl: serverUrl === PUBLIC_SERVER ? 'https://api.github.com' : `${serverUrl}/api/v3`,
    throttle: isThrottled(env),
    runsAtOnce: whole(env, 'DBUILD_VALIDATOR_RUNS', redisUrl ? 32 : 4),
    budgetBytes: whole(env, 'DBUILD_VALIDATOR_DISK_GB', 50) * 1e9,
    deployFile: env.DBUILD_VALIDATOR_DEPLOY || undefined,
    logLevel: oneOf(env, 'LOG_LEVEL', 'info', LOG_LEVELS),
    logFormat: oneOf(env, 'LOG_FORMAT', 'pretty', ['pretty', 'json']),
    env: pickEnv(env, (name) => !/^(PRIVATE_KEY|WEBHOOK_SECRET|REDIS_URL|GITHUB_.*|GH_.*)$/.test(name)),
  };
}
