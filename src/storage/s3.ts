/** Import this lazily: the AWS SDK takes a noticeable time to load. */
import { createReadStream, createWriteStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { GetObjectCommand, HeadObjectCommand, S3Client, S3ServiceException } from '@aws-sdk/client-s3';
import { Upload } from '@aws-sdk/lib-storage';
import pRetry from 'p-retry';
import { codeOf, MachineError, messageOf } from '../support/errors.js';
import { replaceFile } from '../support/files.js';
import type { ObjectStore } from './store.js';

export interface S3Location {
  readonly bucket: string;
  /** Without leading or trailing slash; may be empty. */
  readonly prefix: string;
  readonly region?: string;
  /** For a service other than Amazon's. */
  readonly endpoint?: string;
  /** Absent: the SDK looks for a profile or the machine's role. */
  readonly credentials?: { accessKeyId: string; secretAccessKey: string; sessionToken?: string };
}

const CONNECT_MS = 15_000;
const SILENCE_MS = 120_000;
/** The SDK has 50 sockets, and counts the wait for a free one as time to connect. The callers set the limits. */
const POOL = { maxSockets: Number.POSITIVE_INFINITY };
/** The SDK's own retries end when the headers have come. */
const BODY_RETRIES = { retries: 2, minTimeout: 200 };

function createClient({ region, endpoint, credentials }: S3Location): S3Client {
  return new S3Client({
    region: region ?? 'us-east-1',
    followRegionRedirects: endpoint === undefined,
    endpoint,
    // The location is all that counts: a stray variable must not send a deploy elsewhere.
    ignoreConfiguredEndpointUrls: true,
    forcePathStyle: endpoint !== undefined,
    credentials,
    // `auto` would ask the instance's metadata service.
    defaultsMode: 'standard',
    // Many S3-compatible services refuse the SDK's newer checksum headers. The signature covers the content.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: CONNECT_MS, socketTimeout: SILENCE_MS, httpAgent: POOL, httpsAgent: POOL },
  });
}

const statusOf = (error: unknown): number | undefined =>
  error instanceof S3ServiceException ? error.$metadata.httpStatusCode : undefined;

/** The SDK has already retried what can be retried. */
function explain(error: unknown, address: string): MachineError {
  const status = statusOf(error);
  // S3's own message can quote the access key, so only its code is shown.
  const reason = status ? `HTTP ${status} (${(error as Error).name})` : messageOf(error) || codeOf(error);
  const remedy =
    status === 403
      ? 'Check the keys, and that they may list the bucket and read and write its objects.'
      : 'Check the bucket, its region and the endpoint.';
  return new MachineError(`${address}: ${reason}.`, { remedy, cause: error });
}

export function s3Store(location: S3Location): ObjectStore & { close(): void } {
  const client = createClient(location);
  const objectOf = (key: string) => ({
    Bucket: location.bucket,
    Key: [location.prefix, key].filter(Boolean).join('/'),
  });

  /** Gives `false` when there is no such object. */
  async function attempt(key: string, signal: AbortSignal | undefined, call: () => Promise<unknown>): Promise<boolean> {
    signal?.throwIfAborted();
    try {
      await call();
      return true;
    } catch (error) {
      signal?.throwIfAborted();
      if (statusOf(error) === 404 && ['NoSuchKey', 'NotFound'].includes((error as Error).name)) return false;
      throw explain(error, `s3://${location.bucket}/${objectOf(key).Key}`);
    }
  }

  async function download(key: string, file: string, signal: AbortSignal | undefined): Promise<void> {
    let answered = false;
    const once = async (): Promise<void> => {
      answered = false;
      const { Body } = await client.send(new GetObjectCommand(objectOf(key)), { abortSignal: signal });
      answered = true;
      await replaceFile(file, (temporary) => pipeline(Body as Readable, createWriteStream(temporary), { signal }));
    };
    await pRetry(once, { ...BODY_RETRIES, signal, shouldRetry: () => answered });
  }

  return {
    has: (key, abortSignal) =>
      attempt(key, abortSignal, () => client.send(new HeadObjectCommand(objectOf(key)), { abortSignal })),
    get: (key, file, signal) => attempt(key, signal, () => download(key, file, signal)),
    async put(key, file, signal) {
      const stored = await attempt(key, signal, async () => {
        const Body = createReadStream(file);
        const upload = new Upload({ client, params: { ...objectOf(key), Body }, queueSize: 2 });
        const abort = (): void => void upload.abort();
        signal?.addEventListener('abort', abort);
        await upload.done().finally(() => {
          signal?.removeEventListener('abort', abort);
          Body.destroy();
        });
      });
      if (!stored) throw new MachineError(`s3://${location.bucket} answered an upload with HTTP 404.`);
    },
    close: () => client.destroy(),
  };
}
