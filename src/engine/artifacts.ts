import type { PublishedModule } from '../systems/system.js';

export interface StoredFile {
  /** As in `PublishedModule.files`. */
  readonly path: string;
  readonly sha256: string;
}

export interface StoredModule extends Omit<PublishedModule, 'files'> {
  readonly files: readonly StoredFile[];
}

/** What one build published. The files themselves are in the cache. */
export interface Artifacts {
  readonly modules: readonly StoredModule[];
  /** Equal when the content is, whatever the time stamps and the order inside archives. */
  readonly digest: string;
}
