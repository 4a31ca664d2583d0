// A registry on loopback in front of a real one. It is a process of its own, since a test's may call only loopback.
import { createServer } from 'node:https';
import { Readable } from 'node:stream';
import { createAuthority } from '../../src/engine/network/authority.js';
import { pemOf } from '../../src/engine/network/certificates.js';

const [behind, authorization] = process.argv.slice(2);
const authority = await createAuthority();
const SNICallback = (host, done) => authority.contextFor(host).then((context) => done(null, context));

const server = createServer({ SNICallback }, async (request, response) => {
  if (request.headers.authorization !== authorization) return void response.writeHead(401).end();
  const answer = await fetch(behind + request.url, { method: request.method }).catch(() => undefined);
  process.send({ path: request.url, method: request.method, status: answer?.status });
  response.writeHead(answer?.status ?? 502);
  if (!answer?.body) return void response.end();
  Readable.fromWeb(answer.body)
    .on('error', () => response.destroy())
    .pipe(response);
});
server.listen(0, '127.0.0.1', () => process.send({ port: server.address().port, ca: pemOf(authority.certificate) }));
process.on('disconnect', () => process.exit());
