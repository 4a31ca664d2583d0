/** The operator's logins, and the reads that they are added to. */
import picomatch from 'picomatch';

export interface Login {
  readonly url: string;
  /** The header's value. Without one, the entry only makes its address a registry. */
  readonly authorization?: string;
  /** Patterns of `owner/repo`. Without them it holds for every run. */
  readonly for?: readonly string[];
}

export function basicAuthorization(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
}

/** The forms in which a log could hold it. */
export function secretsOf({ authorization = '' }: Login): string[] {
  const [scheme, value] = authorization.split(' ');
  if (!value) return [];
  return scheme === 'Basic' ? [value, Buffer.from(value, 'base64').toString().replace(/^.*?:/, '')] : [value];
}

export function holdsFor(login: Login, repo: string | undefined): boolean {
  if (!login.for) return true;
  return repo !== undefined && picomatch.isMatch(repo, [...login.for], { nocase: true, dot: true, nonegate: true });
}

/** `URL` resolves plain dots, but servers also decode, and some drop what follows a semicolon. */
function mayClimb(path: string): boolean {
  const decoded = path.replace(/%(?:25)*(2e|2f|5c|3b)/gi, (_, hex: string) => decodeURIComponent(`%${hex}`));
  return /[/\\]\.\.([/\\;%]|$)/.test(decoded);
}

export function isUnder(base: string, url: URL): boolean {
  const { origin, pathname } = new URL(base);
  return (
    url.origin === origin && `${url.pathname}/`.startsWith(pathname.replace(/\/*$/, '/')) && !mayClimb(url.pathname)
  );
}

/** The entry with the longest address above `url`. Of equals, one for certain repositories goes first. */
export function closestAbove<T extends Pick<Login, 'url' | 'for'>>(entries: readonly T[], url: URL): T | undefined {
  return entries
    .filter((entry) => isUnder(entry.url, url))
    .sort((a, b) => b.url.length - a.url.length || Number(!a.for) - Number(!b.for))[0];
}
