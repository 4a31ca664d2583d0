/** Repositories as the metadata of releases name them. */
import type { PinnedBuild } from '../executor.js';

const SHORT_HOSTS: Readonly<Record<string, string>> = {
  github: 'github.com',
  gitlab: 'gitlab.com',
  bitbucket: 'bitbucket.org',
};

/** What follows a repository's own address on its web pages. */
const PAGE = /\/(?:-|tree|blob)\/.*$/;
const LONGEST_ADDRESS = 500;

/** `host/path` or a folder, the same for every way to write one repository: `scm:git:git@host:path.git`, `owner/repo`. */
export function repositoryOf(address: string): string | undefined {
  if (address.length > LONGEST_ADDRESS || address.includes('${')) return undefined;
  const written = address
    .trim()
    .toLowerCase()
    .replace(/^scm:\w+:/, '')
    .replace(/\?p=([^;&]*)/, '/$1?')
    .replace(/[#?].*$/s, '');
  const [, service = 'github', short] = /^(?:(github|gitlab|bitbucket):)?([\w-]+\/[\w.-]+)$/.exec(written) ?? [];
  const place = short
    ? `${SHORT_HOSTS[service]}/${short}`
    : written
        .replace(/^[\w+]+:\/\//, '')
        .replace(/^(?:[^/@]*@)?(?:www\.)?/, '')
        .replace(/^([^/:]+):(?:\d+\/|\/)?/, '$1/');
  // Maven appends a module's folder to the address that it inherits.
  const repository = place
    .replace(PAGE, '')
    .replace(/\.git(?:\/.*)?$/, '')
    .replace(/\/+$/, '')
    .replace(/^(github\.com\/[^/]+\/[^/]+)\/.*$/, '$1');
  const steps = repository.split('/').filter(Boolean).length;
  return steps >= (repository.startsWith('github.com') ? 3 : 2) ? repository : undefined;
}

/** All that stands for the project's repository: where it is cloned from, and what its own build says. */
export function repositoriesOf({ source, meta }: PinnedBuild, origins: readonly string[] = []): string[] {
  return [...new Set([source?.uri, meta.repo, ...origins].flatMap((address) => repositoryOf(address ?? '') ?? []))];
}
