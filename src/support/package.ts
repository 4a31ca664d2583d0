import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Found by walking up, because the sources, `dist` and the Action's bundle lie at different depths. */
export function packageRoot(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, 'resources')) && dirname(folder) !== folder) folder = dirname(folder);
  return folder;
}

/** A file that we ship under `resources/`. */
export function resourcePath(...parts: string[]): string {
  return join(packageRoot(), 'resources', ...parts);
}

/** A file of the code that runs inside a build tool. It is shipped as source. */
export function pluginPath(system: string, ...parts: string[]): string {
  return join(packageRoot(), 'src', 'systems', system, 'plugin', ...parts);
}

export function packageVersion(): string {
  return (JSON.parse(readFileSync(join(packageRoot(), 'package.json'), 'utf8')) as { version: string }).version;
}
