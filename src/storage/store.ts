/** Files by key, shared between machines. Keys are `/`-separated and made of letters, digits, `-`, `_` and `.`. */
export interface ObjectStore {
  /** Streams the object into `file`, or gives `false` if there is none. */
  get(key: string, file: string, signal?: AbortSignal): Promise<boolean>;
  has(key: string, signal?: AbortSignal): Promise<boolean>;
  /** Streams `file` up. Readers see all of it or nothing. */
  put(key: string, file: string, signal?: AbortSignal): Promise<void>;
}
