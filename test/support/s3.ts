/** A stand-in for S3 with one bucket. It computes Signature Version 4 by itself, without the SDK. */
import { createHash, createHmac, randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { listen } from './http-server.js';

export const S3 = { bucket: 'builds', region: 'eu-west-1', keyId: 'TESTKEYID', secret: 'test-s3-secret' };

const sha256 = (data: string | Buffer) => createHash('sha256').update(data).digest('hex');
const strictly = (text: string) =>
  encodeURIComponent(text).replace(/[!'()*]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`);

function isSigned({ method, headers }: IncomingMessage, url: URL, body: Buffer) {
  const [, keyId, day, names, signature] =
    /Credential=(\w+)\/(\d+)\/.*SignedHeaders=(\S+), Signature=(\w+)/.exec(headers.authorization ?? '') ?? [];
  if (keyId !== S3.keyId) return false;
  const canonical = [
    method,
    decodeURIComponent(url.pathname).split('/').map(strictly).join('/'),
    [...url.searchParams]
      .map((pair) => pair.map(strictly).join('='))
      .sort()
      .join('&'),
    ...names.split(';').map((name) => `${name}:${headers[name]}`),
    '',
    names,
    sha256(body),
  ].join('\n');
  const scope = [day, S3.region, 's3', 'aws4_request'];
  const text = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope.join('/'), sha256(canonical)].join('\n');
  let key = Buffer.from(`AWS4${S3.secret}`);
  for (const part of [...scope, text]) key = createHmac('sha256', key).update(part).digest();
  return key.toString('hex') === signature;
}

export async function startS3() {
  const objects = new Map<string, Buffer>();
  const uploads = new Map<string, Buffer[]>();
  const server = await listen((request, body, response) => {
    const url = new URL(request.url ?? '', 'http://127.0.0.1');
    const refuse = (status: number, code: string) =>
      response.writeHead(status).end(`<Error><Code>${code}</Code><Message>${S3.keyId}</Message></Error>`);
    if (!isSigned(request, url, body)) return refuse(403, 'SignatureDoesNotMatch');
    const [, bucket, ...path] = decodeURIComponent(url.pathname).split('/');
    if (bucket !== S3.bucket) return refuse(404, 'NoSuchBucket');
    const key = path.join('/');
    const parts = uploads.get(url.searchParams.get('uploadId') ?? '');
    response.setHeader('etag', `"${sha256(body)}"`);
    if (url.searchParams.has('uploads')) {
      const id = randomUUID();
      uploads.set(id, []);
      return response.end(`<InitiateMultipartUploadResult><UploadId>${id}</UploadId></InitiateMultipartUploadResult>`);
    }
    if (request.method === 'PUT') {
      if (parts) parts[Number(url.searchParams.get('partNumber')) - 1] = body;
      else objects.set(key, body);
      return response.end();
    }
    if (request.method === 'POST' && parts) {
      objects.set(key, Buffer.concat(parts));
      return response.end('<CompleteMultipartUploadResult></CompleteMultipartUploadResult>');
    }
    return objects.has(key) ? response.end(objects.get(key)) : refuse(404, 'NoSuchKey');
  });
  /** Keys and endpoint always go together, so that the SDK never looks for credentials of its own. */
  const env = {
    AWS_ENDPOINT_URL: server.url,
    AWS_REGION: S3.region,
    AWS_ACCESS_KEY_ID: S3.keyId,
    AWS_SECRET_ACCESS_KEY: S3.secret,
  };
  return { ...server, objects, uploads, env };
}
