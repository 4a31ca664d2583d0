import { parseS3Address } from '../../storage/s3-address.js';
import { InputError } from '../../support/errors.js';
import { printable, serverUrl, withoutSlash } from '../address.js';
import { readCredentials } from '../credentials.js';
import type { CheckTarget } from '../target.js';

export const checkS3: CheckTarget = async (destination, site) => {
  const { uri, region, endpoint } = destination;
  const address = parseS3Address(uri);
  if (!address) {
    throw new InputError(`"${printable(uri)}" is not an S3 address.`, { remedy: 'Write s3://bucket/path.' });
  }
  if (endpoint !== undefined && !/^https?:\/\//i.test(endpoint)) {
    throw new InputError('The endpoint is not a web address.', { remedy: 'Write https://host or https://host:port.' });
  }
  if (region !== undefined && !/^[a-z0-9]+(-[a-z0-9]+)*$/i.test(region)) {
    throw new InputError(`"${region}" is not a region.`, { remedy: 'Write it like eu-west-1.' });
  }
  const { required, optional } = readCredentials(destination, [address.bucket], site);
  const location = {
    ...{ ...address, region, endpoint: endpoint && withoutSlash(serverUrl(endpoint).href) },
    // Always explicit, so that the SDK never falls back on the machine's own role.
    credentials: {
      accessKeyId: required('user'),
      secretAccessKey: required('password'),
      sessionToken: optional('session-token'),
    },
  };
  const { s3Store } = await import('../../storage/s3.js');
  return {
    uri: withoutSlash(uri),
    open() {
      const { get, put, close } = s3Store(location);
      return { get, put, close: async () => close() };
    },
  };
};
