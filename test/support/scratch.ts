import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export type Files = Record<string, string | Uint8Array | null>;

/** Writes the files; `null` deletes one. Scripts with a shebang become executable. */
export function writeFiles(dir: string, files: Files) {
  for (const [path, content] of Object.entries(files)) {
    const file = join(dir, path);
    if (content === null) {
      rmSync(file, { recursive: true, force: true });
      continue;
    }
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, content, { mode: typeof content === 'string' && content.startsWith('#!') ? 0o755 : 0o644 });
  }
}

/** A new folder that is removed when the test file ends, unless `KEEP_SCRATCH` is set. */
export function scratch(files: Files = {}) {
  const dir = mkdtempSync(join(process.env.TEST_SCRATCH ?? tmpdir(), 't-'));
  writeFiles(dir, files);
  return dir;
}
