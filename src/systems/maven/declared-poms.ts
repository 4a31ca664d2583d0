/** The POMs of a repository, with their parents and properties, read without Maven. */
import { posix } from 'node:path';
import { reachable } from '../../support/reachable.js';
import { type Manifests, parsed, visitAll } from '../declared.js';
import { childrenOf, type Element, elementsAt, parseXml, textAt } from '../jvm/xml.js';

export interface Pom {
  readonly file: string;
  readonly project: Element;
  /** Only one of this repository. */
  parent?: Pom;
}

/** The project itself, or a profile. */
export interface Part {
  readonly element: Element;
  /** Why it may not apply. */
  readonly doubt?: string;
  /** Only an option turns it on. */
  readonly off?: boolean;
}

const DEEPEST_PROPERTY = 8;
const LONGEST_VALUE = 500;

export function partsOf({ project }: Pom): Part[] {
  const profiles = elementsAt(project, 'profiles', 'profile');
  // Any other active profile of the POM turns off those that are active by default.
  const isSettled = profiles.every((profile) =>
    elementsAt(profile, 'activation')
      .flatMap(childrenOf)
      .every(({ localName }) => localName === 'activeByDefault'),
  );
  return [
    { element: project },
    ...profiles.map((element) =>
      isSettled && textAt(element, 'activation', 'activeByDefault') === 'true'
        ? { element }
        : {
            element,
            doubt: `it is only in the profile ${textAt(element, 'id') ?? 'default'}`,
            off: elementsAt(element, 'activation').length === 0,
          },
    ),
  ];
}

/** The POM and its parents, nearest first. */
export const lineOf = (pom: Pom): Pom[] => [...reachable([pom], ({ parent }) => (parent ? [parent] : []))];

export function propertyOf(pom: Pom, name: string): string | undefined {
  const [, ofParent, field] = /^(?:project\.|pom\.)?(parent\.)?(groupId|artifactId|version)$/.exec(name) ?? [];
  if (field) return (ofParent ? undefined : textAt(pom.project, field)) ?? textAt(pom.project, 'parent', field);
  return lineOf(pom)
    .flatMap((one) => partsOf(one).toReversed())
    .flatMap(({ element, doubt }) => (doubt ? [] : (textAt(element, 'properties', name) ?? [])))[0];
}

/** A property that the repository does not define stays as it is written. */
export function interpolated(pom: Pom, written: string): string {
  let text = written;
  for (let depth = 0; depth < DEEPEST_PROPERTY && text.includes('${') && text.length < LONGEST_VALUE; depth++) {
    text = text.replace(
      /\$\{([^}]{0,200})\}/g,
      (whole, name: string) => propertyOf(pom, name)?.slice(0, LONGEST_VALUE) ?? whole,
    );
  }
  return text.slice(0, LONGEST_VALUE);
}

function pomAt(from: Pom, path: string): string {
  const joined = posix.join(from.file, '..', interpolated(from, path).replaceAll('\\', '/'));
  return joined.endsWith('.xml') ? joined : posix.join(joined, 'pom.xml');
}

function modulesOf(pom: Pom, applies: (part: Part) => boolean = () => true): string[] {
  return partsOf(pom)
    .filter(applies)
    .flatMap(({ element }) => [
      ...elementsAt(element, 'modules', 'module'),
      ...elementsAt(element, 'subprojects', 'subproject'),
    ])
    .map(({ textContent }) => pomAt(pom, textContent?.trim() ?? ''));
}

function parentFileOf(pom: Pom): string[] {
  const [parent] = elementsAt(pom.project, 'parent');
  const path = parent && (textAt(parent, 'relativePath') ?? '..');
  return path ? [pomAt(pom, path)] : [];
}

/** The modules that the top POM leads to, and whether a plain build has each. */
export async function reactorOf(files: Manifests): Promise<Map<Pom, 'yes' | 'perhaps' | 'no'>> {
  const poms = new Map<string, Pom>();
  await visitAll(['pom.xml'], async (file) => {
    const project = await parsed(files, file, parseXml);
    if (!project) return [];
    const pom = { file, project };
    poms.set(file, pom);
    return [...modulesOf(pom), ...parentFileOf(pom)];
  });
  const all = [...poms.values()];
  const coordinates = (element: Element): string =>
    `${textAt(element, 'groupId') ?? textAt(element, 'parent', 'groupId')}:${textAt(element, 'artifactId')}`;
  const byCoordinates = new Map(all.map((pom) => [coordinates(pom.project), pom]));
  for (const pom of all) {
    const [parent] = elementsAt(pom.project, 'parent');
    pom.parent = parent && byCoordinates.get(coordinates(parent));
  }
  const top = all.filter(({ file }) => file === 'pom.xml');
  const through = (applies?: (part: Part) => boolean): Set<Pom> =>
    reachable(top, (pom) => modulesOf(pom, applies).flatMap((file) => poms.get(file) ?? []));
  const [sure, possible] = [through(({ doubt }) => !doubt), through(({ off }) => !off)];
  return new Map([...through()].map((pom) => [pom, sure.has(pom) ? 'yes' : possible.has(pom) ? 'perhaps' : 'no']));
}
