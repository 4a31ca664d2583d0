import { EventEmitter, once } from 'node:events';
import { open } from 'node:fs/promises';

const CHUNK_BYTES = 256 * 1024;

/** A file that any number of readers follow while it is written. None gets its last byte before it is found good. */
export class GrowingFile {
  private readonly changes = new EventEmitter().setMaxListeners(0);
  private written = 0;
  private ending?: { readonly error?: unknown };

  constructor(readonly path: string) {}

  static whole(path: string, bytes: number): GrowingFile {
    const file = new GrowingFile(path);
    file.grew(bytes);
    file.end();
    return file;
  }

  /** Known once it has ended. */
  get bytes(): number | undefined {
    return this.ending && this.written;
  }

  grew(bytes: number): void {
    this.written += bytes;
    this.changes.emit('change');
  }

  end(error?: unknown): void {
    this.ending = { error };
    this.changes.emit('change');
  }

  async *read(): AsyncGenerator<Buffer> {
    const handle = await open(this.path);
    try {
      for (let position = 0; ; ) {
        if (this.ending?.error) throw this.ending.error;
        const left = this.written - position - (this.ending ? 0 : 1);
        if (left > 0) {
          const size = Math.min(left, CHUNK_BYTES);
          const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(size), 0, size, position);
          if (bytesRead === 0) throw new Error('the stored file is cut off');
          position += bytesRead;
          yield buffer.subarray(0, bytesRead);
        } else if (this.ending) return;
        else await once(this.changes, 'change');
      }
    } finally {
      await handle.close();
    }
  }
}
