import { existsSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A file of the packages in `test/tools`, which `npm run test:real` installs. */
export const testTool = (...parts: string[]) => join(ROOT, 'test/tools/node_modules', ...parts);

export function toolPath(tool: string) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return (isAbsolute(tool) ? [tool] : folders.map((folder) => join(folder, tool))).find((file) => existsSync(file));
}

/** For `describe.skipIf(lacks('mvn'))`. It says what is missing, and in CI it fails. */
export function lacks(...tools: string[]) {
  const missing = tools.filter((tool) => !toolPath(tool));
  if (missing.length === 0) return false;
  const message = `These tests need ${missing.join(', ')}; .ci/run shows how to install it.`;
  if (process.env.CI) throw new Error(message);
  console.warn(`Skipped. ${message}`);
  return true;
}
