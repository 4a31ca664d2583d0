import type { Subproject } from '../../../src/systems/sbt/protocol.js';
import { binaryVersion } from '../../../src/systems/sbt/scala-versions.js';

/** A published library, as the plugin would describe it. */
export function subproject(name: string, scalas: string[], fields: Partial<Subproject> = {}): Subproject {
  const [own, ...others] = scalas.map((scala) => ({ scala, id: `acme:${name}_${binaryVersion(scala)}`, needs: [] }));
  return {
    ...{ name, version: '1', root: false, current: false, snapshot: false, empty: false, plugin: false },
    ...{
      tested: true,
      uploaded: true,
      scripted: false,
      usesScala: true,
      testConfigurations: [],
      dependsOn: [],
      aggregates: [],
    },
    crossBuilds: [own!, ...others],
    ...fields,
  };
}
