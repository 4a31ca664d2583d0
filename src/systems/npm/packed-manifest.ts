import type { PackedFiles } from '../tarball.js';
import { type Manifest, parseManifest } from './manifest.js';

export function packedManifest(files: PackedFiles, id: string): Manifest {
  return parseManifest(files.get('package.json')?.content.toString() ?? '', `The package.json packed for ${id}`);
}
