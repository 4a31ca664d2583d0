import { InputError } from '../../support/errors.js';

/** `owner/repo`, from itself or from an https or ssh address. */
export function repoIn(text: string | undefined): string | undefined {
  const address = /^(?:[a-z+]+:\/\/[^/]+\/|[\w.@-]+:)?(\w[\w-]*\/[\w.-]+?)(?:\.git)?\/?$/;
  return address.exec(text ?? '')?.[1];
}

export function namedRepo(text: string): string {
  const repo = repoIn(text);
  if (repo) return repo;
  throw new InputError(`"${text}" is not a repository.`, { remedy: 'Write it as owner/repo.' });
}
