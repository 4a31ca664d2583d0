import { InputError } from '../../support/errors.js';
import { printable, schemeOf } from '../address.js';
import type { CheckTarget } from '../target.js';
import { checkFolder } from './folder.js';
import { checkNull } from './null.js';
import { checkS3 } from './s3.js';

export const checkTarget: CheckTarget = async (destination, site, signal) => {
  switch (schemeOf(destination.uri)) {
    case 'file':
      return checkFolder(destination, site, signal);
    case 'http':
    case 'https':
      return (await import('./http.js')).checkHttp(destination, site, signal);
    case 's3':
      return checkS3(destination, site, signal);
    case 'ssh':
      return (await import('./ssh.js')).checkSsh(destination, site, signal);
    case 'null':
      return checkNull(destination, site, signal);
    case 'bintray':
      throw new InputError('Bintray closed in 2021, so nothing can be deployed there.', {
        remedy: 'Use an https:// Maven or Ivy repository (Artifactory, Nexus, GitHub Packages) or s3://bucket/path.',
      });
    default:
      throw new InputError(`"${printable(destination.uri)}" is not a target for deploying.`, {
        remedy: 'Begin it with file:, http://, https://, s3:// or ssh://, or write null:null.',
      });
  }
};
