/** Asks a registry, with the operator's login, and follows its redirects. */
import type { IncomingMessage } from 'node:http';
import type { Env } from '../../support/env.js';
import { proxyFor } from '../../support/proxy.js';
import type { Outbound, Question } from './outbound.js';
import { type Policy, Refusal } from './policy.js';

/** One build's way to the registries. */
export interface Reader {
  readonly policy: Policy;
  readonly outbound: Outbound;
  readonly env: Env;
  /** The operator's proxy, if the build asked through it. */
  readonly proxy?: URL;
}

const USER_AGENT = 'dbuild-validator';
const MOST_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];

/** The build's tool chose the way to the first host. For a host that it never saw, the proxy variables do. */
function proxyTo(url: URL, first: URL, { env, proxy }: Reader): URL | undefined {
  const namesProxy = Boolean(env.https_proxy || env.HTTPS_PROXY || env.http_proxy || env.HTTP_PROXY);
  if (url.origin === first.origin || !namesProxy) return proxy;
  const named = proxyFor(url, env);
  return named === undefined ? undefined : new URL(named);
}

function isSameServer(url: URL, first: URL): boolean {
  return url.origin === first.origin || (url.hostname === first.hostname && url.port === '' && first.port === '');
}

export async function askRegistry(question: Question, reader: Reader): Promise<IncomingMessage> {
  let { url } = question;
  const first = reader.policy.redirected(url);
  let { authorization } = first;
  for (let hops = 0; hops <= MOST_REDIRECTS; hops++) {
    const permit = reader.policy.redirected(url);
    // A redirect gains nothing, or a private file could be stored under a public address.
    if (permit.authorization !== authorization || url.origin !== question.url.origin) authorization = undefined;
    const anyAddress = first.anyAddress && (permit.anyAddress || isSameServer(url, question.url));
    const headers = { 'user-agent': USER_AGENT, ...question.headers, ...(authorization && { authorization }) };
    const way = { ...permit, anyAddress, proxy: proxyTo(url, question.url, reader) };
    const answer = await reader.outbound.ask({ ...question, url, headers }, way).catch((error) => {
      throw error instanceof Refusal ? new Refusal(url.origin + url.pathname, error.why) : error;
    });
    const { location } = answer.headers;
    if (!location || !REDIRECTS.includes(answer.statusCode ?? 0)) return answer;
    answer.destroy();
    const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
    if (!next || !/^https?:$/.test(next.protocol)) throw new Error('it redirects to something that is not HTTP');
    url = next;
  }
  throw new Error(`it redirects more than ${MOST_REDIRECTS} times`);
}
