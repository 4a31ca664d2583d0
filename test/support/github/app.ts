import { createHmac, generateKeyPairSync, randomUUID, verify } from 'node:crypto';
import { addChecks } from './checks.js';
import type { Call, LocalGitHub, Reply } from './index.js';
import { NOT_FOUND, paged } from './routes.js';

export interface Delivery {
  /** Beyond what a JavaScript number holds, as GitHub's are. */
  id: bigint;
  guid: string;
  event: string;
  payload: any;
  delivered_at: string;
  /** 0 when nobody answered. */
  status_code: number;
}

const keys = generateKeyPairSync('rsa', { modulusLength: 2048 });
const APP_ID = 42;

function signedByApp({ headers }: Call) {
  const [head, claims, signature] = (headers.authorization ?? '').replace(/^bearer /i, '').split('.');
  if (
    !signature ||
    !verify('sha256', Buffer.from(`${head}.${claims}`), keys.publicKey, Buffer.from(signature, 'base64url'))
  )
    return false;
  const { iss, exp } = JSON.parse(Buffer.from(claims!, 'base64url').toString());
  return Number(iss) === APP_ID && exp * 1000 > Date.now();
}

function listed({ id, guid, event, payload, delivered_at, status_code }: Delivery) {
  return { id, guid, event, action: payload.action, delivered_at, status_code, redelivery: false };
}

/** An App that is registered with the local GitHub, and installed on every owner. */
export class LocalApp {
  readonly login = 'validator[bot]';
  readonly secret = randomUUID();
  readonly checks;
  readonly deliveries: Delivery[] = [];
  /** Repositories that their owner has left out of the installation. */
  readonly excluded = new Set<string>();
  /** Owners whose installation has not granted `issues: write`. */
  readonly withoutIssues = new Set<string>();
  webhookUrl = '';
  /** Gives the status of the answer. */
  post = async (url: string, request: RequestInit) => {
    const response = await fetch(url, request);
    await response.text();
    return response.status;
  };
  private readonly owners: string[] = [];

  constructor(private readonly github: LocalGitHub) {
    this.checks = addChecks(github);
    const asApp = (route: string, handle: (call: Call) => Reply) =>
      github.route(
        route,
        (call) =>
          signedByApp(call)
            ? handle(call)
            : { status: 401, body: { message: 'A JSON web token could not be decoded' } },
        { anyCredential: true },
      );
    asApp('GET /app', () => ({ body: { id: APP_ID, slug: 'validator' } }));
    asApp('POST /app/installations/{installation_id}/access_tokens', (call) => this.mint(call));
    asApp('GET /app/hook/deliveries', (call) => paged(call, this.deliveries.toReversed().map(listed), 'cursor'));
    asApp('GET /app/hook/deliveries/{delivery_id}', ({ params }) => {
      const delivery = this.deliveries.find(({ id }) => String(id) === params.delivery_id);
      return delivery
        ? { body: { ...listed(delivery), request: { headers: {}, payload: delivery.payload } } }
        : NOT_FOUND;
    });
  }

  private mint({ params, body }: Call): Reply {
    const owner = this.owners[Number(params.installation_id) - 1];
    if (!owner) return NOT_FOUND;
    const granted = [...this.github.repos.values()]
      .map(({ fullName }) => fullName)
      .filter((name) => name.startsWith(`${owner}/`) && !this.excluded.has(name));
    const repos: string[] = body?.repositories?.map((name: string) => `${owner}/${name}`) ?? granted;
    if (repos.some((name) => !granted.includes(name)))
      return { status: 422, body: { message: 'A repository is not accessible' } };
    const readOnly = !!body?.permissions && !Object.values(body.permissions).includes('write');
    const token = this.github.addToken({ login: this.login, repos, readOnly, noIssues: this.withoutIssues.has(owner) });
    return { status: 201, body: { token, expires_at: new Date(Date.now() + 3_600_000).toISOString() } };
  }

  installationOf(repo: string) {
    const owner = repo.split('/')[0]!;
    if (!this.owners.includes(owner)) this.owners.push(owner);
    return this.owners.indexOf(owner) + 1;
  }

  /** The variables that make `serve` this App. */
  env() {
    return {
      APP_ID: String(APP_ID),
      PRIVATE_KEY: keys.privateKey.export({ type: 'pkcs1', format: 'pem' }).toString(),
      WEBHOOK_SECRET: this.secret,
      GHE_PROTOCOL: 'http',
      GHE_HOST: new URL(this.github.url).host,
    };
  }

  /** Sends a webhook once, as GitHub does, and records how that went. */
  async deliver(
    { event, payload, guid = randomUUID() }: { event: string; payload: any; guid?: string },
    secret: string = this.secret,
  ) {
    const body = JSON.stringify(payload);
    const headers = {
      'content-type': 'application/json',
      'x-github-event': event,
      'x-github-delivery': guid,
      'x-hub-signature-256': `sha256=${createHmac('sha256', secret).update(body).digest('hex')}`,
    };
    const status_code = await this.post(this.webhookUrl, { method: 'POST', headers, body }).catch(() => 0);
    const id = 2n ** 60n + BigInt(this.deliveries.length + 1);
    const delivery: Delivery = {
      id,
      guid,
      event,
      payload,
      delivered_at: new Date().toISOString(),
      status_code,
    };
    if (secret === this.secret) this.deliveries.push(delivery);
    return delivery;
  }
}
