import {
  type Declared,
  type DeclaredModule,
  type DeclaredNeed,
  type ManifestReader,
  type Manifests,
  UNKNOWN,
} from '../declared.js';
import { declaredId } from '../jvm/declared-id.js';
import { type Element, elementsAt, textAt } from '../jvm/xml.js';
import { interpolated, lineOf, type Pom, partsOf, propertyOf, reactorOf } from './declared-poms.js';

const IN_A_PROFILE = 'only a profile builds the module';

function idIn(pom: Pom, group: string, artifact: string): Pick<DeclaredNeed, 'id' | 'scala'> {
  const known = interpolated(pom, group);
  return declaredId(known.includes('${') ? UNKNOWN : known, interpolated(pom, artifact));
}

function skips(pom: Pom, phase: 'install' | 'deploy'): boolean {
  const configured = lineOf(pom)
    .flatMap(({ project }) =>
      [['plugins'], ['pluginManagement', 'plugins']]
        .flatMap((path) => elementsAt(project, 'build', ...path, 'plugin'))
        .filter((plugin) => project === pom.project || textAt(plugin, 'inherited') !== 'false'),
    )
    .filter((plugin) => textAt(plugin, 'artifactId') === `maven-${phase}-plugin`)
    .flatMap((plugin) => textAt(plugin, 'configuration', 'skip') ?? []);
  return interpolated(pom, configured[0] ?? propertyOf(pom, `maven.${phase}.skip`) ?? '') === 'true';
}

/** As `Withheld.java` decides. */
function whyWithheld(pom: Pom, reactor: readonly Pom[]): string | undefined {
  if (skips(pom, 'install')) return 'its POM skips install';
  const hasCode = ({ project }: Pom): boolean => textAt(project, 'packaging') !== 'pom';
  const isDeployedPeer = (peer: Pom): boolean => hasCode(peer) && peer.parent === pom.parent && !skips(peer, 'deploy');
  return hasCode(pom) && skips(pom, 'deploy') && reactor.some(isDeployedPeer) ? 'its POM skips deploy' : undefined;
}

/** What `written`, which is `pom` or a parent, asks for. An entry of dependencyManagement asks for nothing, unless it imports. */
function needsIn(written: Pom, pom: Pom): DeclaredNeed[] {
  return partsOf(written).flatMap(({ element, doubt }) => {
    const need = (entry: Element, more: Partial<DeclaredNeed> = {}): DeclaredNeed => {
      const version = interpolated(pom, textAt(entry, 'version') ?? '');
      return {
        ...idIn(pom, textAt(entry, 'groupId') ?? 'org.apache.maven.plugins', textAt(entry, 'artifactId') ?? ''),
        ...{ file: written.file, version: version || undefined, doubt, ...more },
      };
    };
    const scopeOf = (entry: Element): string => interpolated(pom, textAt(entry, 'scope') ?? '');
    const plugins = elementsAt(element, 'build', 'plugins', 'plugin');
    const managed = elementsAt(element, 'dependencyManagement', 'dependencies', 'dependency');
    const processors = plugins.flatMap((one) => elementsAt(one, 'configuration', 'annotationProcessorPaths', 'path'));
    return [
      ...elementsAt(element, 'dependencies', 'dependency')
        .filter((entry) => scopeOf(entry) !== 'system')
        .map((entry) => need(entry, { dev: scopeOf(entry) === 'test' })),
      ...[
        ...elementsAt(element, 'parent'),
        ...managed.filter((entry) => scopeOf(entry) === 'import'),
        ...elementsAt(element, 'build', 'extensions', 'extension'),
        ...plugins.flatMap((plugin) => elementsAt(plugin, 'dependencies', 'dependency')),
      ].map((entry) => need(entry)),
      ...plugins.map((plugin) => need(plugin, { dev: true })),
      ...processors.map((entry) => need(entry, { doubt: doubt ?? 'it is only named in the settings of a plugin' })),
    ];
  });
}

async function read(files: Manifests): Promise<Declared> {
  const [reactor, options = ''] = await Promise.all([reactorOf(files), files.read('.mvn/maven.config')]);
  const narrowed = /(^|\s)(-pl|--projects|-P|--activate-profiles|-N|--non-recursive|-f|--file)/.test(options);
  const poms = [...reactor.keys()];
  const doubtOf = (pom: Pom): string | undefined => {
    if (reactor.get(pom) !== 'yes') return IN_A_PROFILE;
    return narrowed && pom !== poms[0] ? '.mvn/maven.config chooses modules or profiles' : undefined;
  };
  const modules = poms.map((pom): DeclaredModule => {
    const [group = '', artifact = ''] = ['groupId', 'artifactId'].map((field) => propertyOf(pom, field));
    const withheld = reactor.get(pom) === 'no' && !narrowed ? IN_A_PROFILE : whyWithheld(pom, poms);
    return { ...idIn(pom, group, artifact), file: pom.file, withheld, doubt: doubtOf(pom) };
  });
  const own = new Set(modules.map(({ id }) => id));
  const needs = poms.flatMap((pom, at) => {
    return lineOf(pom)
      .flatMap((written) => needsIn(written, pom))
      .filter(({ id }) => !own.has(id))
      .map((need) => ({
        ...need,
        dev: need.dev || modules[at]?.withheld !== undefined,
        doubt: need.doubt ?? doubtOf(pom),
      }));
  });
  const origins = poms.flatMap((pom) =>
    ['url', 'connection'].flatMap((key) => interpolated(pom, textAt(pom.project, 'scm', key) ?? '') || []),
  );
  return { modules, needs, origins };
}

export const mavenManifests: ManifestReader = { read };
