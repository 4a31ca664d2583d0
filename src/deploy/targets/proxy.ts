import { Agent, type Dispatcher, Pool, ProxyAgent } from 'undici';
import { messageOf } from '../../support/errors.js';

/** When a proxy hangs up on CONNECT, undici takes the error for a stale socket's, and asks again without end. */
function tunnelClient(origin: URL, options: object): Dispatcher {
  const pool = new Pool(origin, options);
  const connect = pool.connect.bind(pool);
  const once = (request: Dispatcher.ConnectOptions): Promise<Dispatcher.ConnectData> =>
    connect(request).catch((cause) => Promise.reject(new Error(`the proxy gave no tunnel (${messageOf(cause)})`)));
  return Object.assign(pool, { connect: once });
}

export function dispatcherThrough(proxy: string | undefined): Dispatcher {
  // Many proxies tunnel only to port 443, so plain HTTP is forwarded.
  return proxy ? new ProxyAgent({ uri: proxy, proxyTunnel: false, clientFactory: tunnelClient }) : new Agent();
}
