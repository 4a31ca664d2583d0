/** The operator's logins. No message quotes a value of the file, since any of them may be a secret. */
import { parseYaml } from '../community/yaml.js';
import { Setting } from '../dbuild/setting.js';
import { basicAuthorization, type Login } from '../engine/network/logins.js';
import { InputError } from '../support/errors.js';
import { cleanText, readTextFile } from '../support/text-file.js';

const LARGEST_BYTES = 256 * 1024;
const KEYS = ['url', 'token', 'user', 'password', 'for'];
const EXAMPLE = 'Write one entry a line, as in - { url: "https://npm.example.test/", token: "…" }.';
const REPOSITORIES = /^[\w.*-]+\/[\w.*-]+$/;

function addressOf(setting: Setting): string {
  const url = /^https?:\/\//i.test(setting.text()) && URL.canParse(setting.text()) && new URL(setting.text());
  if (!url) throw setting.error('is not a web address', 'Start it with https://.');
  if (url.username || url.password) throw setting.error('holds a login', 'Move that to "user" and "password".');
  if (url.search || url.hash || url.href.includes('*')) {
    throw setting.error('must be a plain folder', 'Remove any ?, # and *: it covers everything below it.');
  }
  return url.href;
}

function secretOf(setting: Setting): string {
  const text = setting.text().replace(/\n+$/, '');
  if (text !== '' && !/\p{Cc}/u.test(text)) return text;
  throw setting.error('is empty or has more than one line', 'Write it on one line, in double quotes.');
}

function authorizationOf(entry: Setting, keys: ReadonlyMap<string, Setting>): string | undefined {
  const [token, user, password] = ['token', 'user', 'password'].map((key) => keys.get(key));
  if (token && (user || password)) throw entry.error('has both a token and a user or password', 'Keep one of the two.');
  if (token && !/^[!-~]+$/.test(secretOf(token).trim())) {
    throw token.error('has a space or a character that no token has', 'Write the token alone, without "Bearer".');
  }
  if (token) return `Bearer ${secretOf(token).trim()}`;
  if (!user && !password) return undefined;
  return basicAuthorization(secretOf(user ?? entry.missing('user')), secretOf(password ?? entry.missing('password')));
}

function repositoriesOf(setting: Setting): string[] {
  const patterns = setting.list();
  const wrong = patterns.length === 0 ? setting : patterns.find((pattern) => !REPOSITORIES.test(pattern.text()));
  if (wrong) throw wrong.error('must name repositories', 'Write "owner/repo" or "owner/*".');
  return setting.texts();
}

function loginOf(entry: Setting): Login {
  const keys = entry.entries();
  // A password with a comma and no quotes reads as a key.
  const unknown = [...keys].find(([key]) => !KEYS.includes(key))?.[1];
  if (unknown) {
    const remedy = `The keys are ${KEYS.join(', ')}. Put each value in double quotes.`;
    throw new InputError('This is not a known key.', { at: unknown.at, remedy });
  }
  const repositories = keys.get('for');
  return {
    url: addressOf(keys.get('url') ?? entry.missing('url')),
    authorization: authorizationOf(entry, keys),
    for: repositories && repositoriesOf(repositories),
  };
}

function treeOf(text: string, file: string): Setting {
  try {
    return new Setting(parseYaml(text, file), ['logins']);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const problem = /"|^This is not valid YAML/.test(error.problem) ? 'This is not valid YAML.' : error.problem;
    throw new InputError(problem, { at: error.at, remedy: error.remedy });
  }
}

export function parseLogins(text: string, file: string): Login[] {
  const root = treeOf(cleanText(text, file, LARGEST_BYTES), file);
  if (root.value.kind === 'null') return [];
  if (root.value.kind !== 'list') throw root.error('must be a list', EXAMPLE);
  return root.list().map(loginOf);
}

export function readLogins(file: string): Login[] {
  return parseLogins(readTextFile(file, { maxBytes: LARGEST_BYTES, stray: 'mark' }), file);
}
