/** The one list of build systems. To add one, implement `BuildSystem` in a folder of its own and name it here. */
import type { SystemKeys } from '../dbuild/model.js';
import { aetherSystem } from './aether/index.js';
import { assembleSystem } from './assemble/index.js';
import { cargoSystem } from './cargo/index.js';
import { goSystem } from './go/index.js';
import { ivySystem } from './ivy/index.js';
import { mavenSystem } from './maven/index.js';
import { nilSystem } from './nil/index.js';
import { npmSystem } from './npm/index.js';
import { pythonSystem } from './python/index.js';
import { sbtSystem } from './sbt/index.js';
import { scriptSystem } from './script/index.js';
import type { BuildSystem } from './system.js';

/** In the order of detection: a JVM project often has a package.json for its website. */
export const SYSTEMS: readonly BuildSystem[] = [
  sbtSystem,
  mavenSystem,
  pythonSystem,
  goSystem,
  cargoSystem,
  npmSystem,
  scriptSystem,
  aetherSystem,
  ivySystem,
  assembleSystem,
  nilSystem,
];

export function keysOf(systems: readonly BuildSystem[]): SystemKeys {
  return Object.fromEntries(systems.map(({ name, extraKeys }) => [name, extraKeys]));
}

export const SYSTEM_KEYS: SystemKeys = keysOf(SYSTEMS);

export function detectSystem(paths: readonly string[], systems: readonly BuildSystem[] = SYSTEMS): string | undefined {
  return systems.find((system) => system.detect(paths))?.name;
}
