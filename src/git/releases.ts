import type { HeldCommit } from './merge.js';
import type { Release } from './sources.js';

/** `1.2`, `v1.2.3`, `lib-1.2.3` or `@acme/lib@1.2.3`, and no pre-release. */
const RELEASE_TAG = /(?:^|[-@/_])v?\d+(?:\.\d+)+(?:\.(?:Final|RELEASE))?$/i;

/** Newest first, one a commit. Those in the commit's history, unless releases are tagged off the branch. */
export async function releasesBefore({ mirror, commit }: HeldCommit, signal: AbortSignal): Promise<Release[]> {
  const format = '--format=%(refname:strip=2) %(objectname) %(*objectname)';
  for (const filter of [[`--merged=${commit}`], []]) {
    const args = ['for-each-ref', '--sort=-version:refname', '--sort=-creatordate', format, ...filter, 'refs/tags'];
    const releases = new Map<string, Release>();
    for (const line of (await mirror.run(args, signal)).split('\n')) {
      const [tag = '', object = '', peeled] = line.split(' ');
      const tagged = peeled || object;
      if (RELEASE_TAG.test(tag) && !releases.has(tagged)) releases.set(tagged, { tag, commit: tagged });
    }
    if (releases.size > 0) return [...releases.values()];
  }
  return [];
}
