import { afterAll, expect, test } from 'vitest';
import { S3, startS3 } from '../support/s3.js';
import { credentialsFile, deploy, digest, JAR, mavenModule, project, VERSIONS } from './fixtures.js';

const s3 = await startS3();
afterAll(s3.close);

const bucket = (path: string, password = S3.secret) => ({
  uri: `s3://${S3.bucket}/${path}`,
  region: S3.region,
  endpoint: s3.url,
  credentials: credentialsFile({ host: S3.bucket, user: S3.keyId, password }),
});

test('uploads signed requests, with the index elsewhere in the bucket', async () => {
  await deploy(bucket('repo'), { projects: [project('core', mavenModule('core', '0.9+7'))] });
  const result = await deploy({ ...bucket('repo/'), index: { ...bucket(''), filename: 'index.json' } });
  expect(result).toMatchObject({ status: 'deployed', uri: 's3://builds/repo', errors: [] });
  const text = (key: string) => String(s3.objects.get(key));
  expect(text(`repo/${JAR}.sha1`)).toBe(digest('sha1', text(`repo/${JAR}`)));
  expect(text(`repo/${VERSIONS}`)).toContain('<version>0.9+7</version><version>1.0-x</version>');
  expect(JSON.parse(text('index.json')).modules).toHaveLength(1);
});

test.each([bucket('x', 'hunter2'), { ...bucket('x'), region: 'us-east-2' }])(
  'fails on a wrong signature, and shows no key',
  async (record) => {
    const result = await deploy(record);
    expect(result.errors[0]).toContain('HTTP 403 (SignatureDoesNotMatch)');
    expect(JSON.stringify(result)).not.toMatch(new RegExp(`hunter2|${S3.keyId}|${S3.secret}`));
  },
);
