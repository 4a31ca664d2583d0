import { healthBadge, healthPage } from '../../report/html-health.js';
import { type Addresses, healthUrl } from '../publish/presentation.js';
import type { Store } from '../store/store.js';
import { HTML, NOT_FOUND, type Reply } from './reply.js';

const PATH = /^\/health\/(?:([0-9a-f]{32})|([\w.-]+\/[\w.-]+))(\/badge\.svg)?$/;

/** A private community answers only under its secret, and otherwise like one that does not exist. */
export function healthReply({ communities }: Store, addresses: Addresses, path: string): Reply {
  const [, secret, name = '', badge] = PATH.exec(path) ?? [];
  const community = secret ? communities.withSecret(secret) : communities.get(name);
  if (!community || community.private !== Boolean(secret)) return NOT_FOUND;
  const { keeper, health, issueUrl, refusal, nextAt } = community;
  const state = { results: communities.results(keeper), broken: health?.broken ?? [] };
  if (badge) return { type: 'image/svg+xml; charset=utf-8', body: healthBadge(state) };
  const place = {
    serverUrl: addresses.serverUrl,
    url: healthUrl(addresses, community),
    root: secret ? '../' : '../../',
  };
  return {
    type: HTML,
    body: healthPage({ ...state, ...place, keeper, issueUrl, refusal, nextAt, flakes: communities.flakes(keeper) }),
  };
}
