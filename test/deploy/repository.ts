import { type Handler, listen } from '../support/http-server.js';
import { credentialsFile, digest } from './fixtures.js';

export const PASSWORD = 'pä$s:w0rd';

/** A repository that takes uploads from one user and, like Artifactory, checks each checksum against its file. */
export async function startRepository() {
  const files = new Map<string, Buffer>();
  const requests: string[] = [];
  /** Answers in the repository's place when it returns something. */
  const hooks: { before?: Handler } = {};
  const server = await listen(async (request, body, response) => {
    const path = decodeURIComponent(request.url ?? '').replace(/^\/repo\//, '');
    const answer = (status: number, content?: Buffer | string) => response.writeHead(status).end(content);
    requests.push(`${request.method} ${path}`);
    if (await hooks.before?.(request, body, response)) return;
    if (request.method !== 'PUT') return answer(files.has(path) ? 200 : 404, files.get(path));
    const { authorization } = request.headers;
    if (authorization !== `Basic ${Buffer.from(`deployer:${PASSWORD}`).toString('base64')}`) {
      return answer(401, `Not accepted: ${authorization}`);
    }
    const [, of, algorithm] = /^(.*)\.(sha1|md5)$/.exec(path) ?? [];
    if (of && !files.has(of)) return answer(404);
    if (of && digest(algorithm, files.get(of) as Buffer) !== body.toString()) return answer(409);
    files.set(path, body);
    return answer(201);
  });
  const credentials = credentialsFile({ realm: 'Repository', host: '127.0.0.1', user: 'deployer', password: PASSWORD });
  return { ...server, files, requests, hooks, record: { uri: `${server.url}/repo`, credentials } };
}
