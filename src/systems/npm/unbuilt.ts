import { posix } from 'node:path';
import type { Manifest } from './manifest.js';
import type { PackedFiles } from './tarball.js';
import type { Package } from './workspace.js';

const REMEDY = 'Name the script that builds it in extra.build-tasks.';
const ENDINGS = ['', '.js', '.json', '.node', '/index.js', '/package.json'];
const CHECK = /^((npm|pnpm|yarn)( run)? (test|lint)\S*|safe-publish-latest|)$/;

/** Signs that the package has a build which did not run, so that dependents get none of its output, or a committed one. */
export function unbuiltNotes(
  { label, manifest }: Package,
  { main }: Manifest,
  files: PackedFiles,
  built: boolean,
): string[] {
  if (typeof main === 'string' && !ENDINGS.some((ending) => files.has(posix.normalize(main + ending)))) {
    return [`${label} was packed without ${main}, its main file. ${REMEDY}`];
  }
  const { prepack, prepare, prepublishOnly = '' } = manifest.scripts ?? {};
  if (
    built ||
    prepack ||
    prepare ||
    String(prepublishOnly)
      .split('&&')
      .every((command) => CHECK.test(command.trim()))
  )
    return [];
  return [`${label} has no build script and its prepublishOnly was not run, so it was packed as committed. ${REMEDY}`];
}
