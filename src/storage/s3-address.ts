/** Splits `s3://bucket/path`. Old buckets have capitals and underscores in their names, so those pass. */
export function parseS3Address(uri: string): { readonly bucket: string; readonly prefix: string } | undefined {
  const [, bucket, path = ''] = /^s3:\/\/([\w][\w.-]*)(\/[^?#]*)?$/i.exec(uri) ?? [];
  const segments = path.split('/').filter(Boolean);
  if (bucket === undefined || segments.some((segment) => segment === '.' || segment === '..')) return undefined;
  return { bucket, prefix: segments.join('/') };
}
