/** What one subproject publishes and needs. */
import { type DeclaredModule, type DeclaredNeed, UNKNOWN } from '../../declared.js';
import { crossId, declaredId, pluginId } from '../../jvm/declared-id.js';
import { lastOf, narrowingOf, type Subproject } from './build.js';
import { GAP, type Library, leavesOf, list, textOf, wordOf } from './values.js';

const CONDITIONAL = 'the build adds it under a condition';
/** sbt-typelevel's. */
const NOT_PUBLISHING = /^(NoPublish|TypelevelSite|Http4sOrgSite)Plugin$/;
const known = (text: string | undefined): string | undefined => (text?.includes(GAP) ? undefined : text);

/** A key's text, with those of other keys worked in. `before` is what it has unless the build sets it. */
function textIn(subproject: Subproject, key: string, before: string, depth = 0): string {
  const setting = lastOf(subproject, key);
  if (!setting) return before;
  if (!setting.sure || setting.operator !== ':=' || depth > 3) return GAP;
  return filledIn(textOf(setting.value), subproject, depth + 1);
}

function filledIn(text: string, subproject: Subproject, depth = 0): string {
  return text.replace(/\0<(\w+)>/g, (_whole, key: string) =>
    textIn(subproject, key, key === 'name' ? subproject.project.id : GAP, depth),
  );
}

function binaryVersions(versions: readonly string[]): string[] | undefined {
  const binaries = versions.map((version) => /^(2\.\d+|3)\./.exec(version)?.[1]);
  return binaries.length > 0 && binaries.every((one) => one !== undefined) ? [...new Set(binaries)] : undefined;
}

function scalaVersionsOf(subproject: Subproject): string[] | undefined {
  const cross = lastOf(subproject, 'crossScalaVersions');
  const hasForeignSettings = leavesOf(list(subproject.project.settings)).some(({ value }) => value.kind !== 'setting');
  if (cross ? !cross.sure || cross.operator !== ':=' : hasForeignSettings) return undefined;
  const listed = cross ? leavesOf(cross.value).map(({ value, sure }) => (sure ? textOf(value) : GAP)) : [];
  const main = lastOf(subproject, 'scalaVersion') ? [textIn(subproject, 'scalaVersion', GAP)] : [];
  return binaryVersions([...main, ...listed.map((text) => filledIn(text, subproject))]);
}

/** `undefined`: the build does not say. `null`: only running it would. */
function flagOf(subproject: Subproject, key: string, task?: string): boolean | null | undefined {
  const setting = lastOf(subproject, key, task);
  const word = setting?.sure ? wordOf(setting.value) : undefined;
  return setting && (word === 'true' || word === 'false' ? word === 'true' : null);
}

/** As `Withholding.scala` decides. */
function publicationOf(subproject: Subproject): Pick<DeclaredModule, 'withheld' | 'doubt'> {
  const [skip, artifacts] = [flagOf(subproject, 'skip', 'publish'), flagOf(subproject, 'publishArtifact')];
  const isEmptied = ['publish', 'publishLocal'].every((task) => {
    const setting = lastOf(subproject, task);
    return setting?.sure && leavesOf(setting.value).length === 0;
  });
  if (skip || artifacts === false || isEmptied || subproject.plugins.some((name) => NOT_PUBLISHING.test(name))) {
    return { withheld: 'its build does not publish it' };
  }
  return skip === null || artifacts === null ? { doubt: 'its build works out whether to publish it' } : {};
}

/** `organization` is what the build's plugins give it. */
export function moduleOf(subproject: Subproject, organization: string | undefined): DeclaredModule | undefined {
  const { project, plugins } = subproject;
  const usual = textIn(subproject, 'name', project.id)
    .toLowerCase()
    .replace(/[^\w\0]+/g, '-');
  const [name, ...afterGap] = textIn(subproject, 'moduleName', textIn(subproject, 'normalizedName', usual)).split(GAP);
  if (!name) return undefined;
  const group = known(textIn(subproject, 'organization', organization ?? GAP)) ?? UNKNOWN;
  const file = (lastOf(subproject, 'moduleName') ?? lastOf(subproject, 'name') ?? project).file;
  const common = { file, spare: !subproject.reached, ...publicationOf(subproject) };
  if (afterGap.length > 0)
    return { doubt: 'the build works out its modules’ names', ...common, id: `${group}:${name}${UNKNOWN}` };
  if (plugins.includes('SbtPlugin') || flagOf(subproject, 'sbtPlugin')) return { ...common, id: pluginId(group, name) };
  if (flagOf(subproject, 'crossPaths') === false) return { ...common, id: `${group}:${name}` };
  return { ...common, id: crossId(group, name), scala: scalaVersionsOf(subproject) };
}

export function needOf({ file, parts, cross }: Library, subproject?: Subproject): DeclaredNeed[] {
  const [group = UNKNOWN, name, version, configuration = ''] = parts.map((part) =>
    known(subproject ? filledIn(part, subproject) : part),
  );
  if (!name) return [];
  const isUsual = parts.length < 4 || /^(compile|runtime|provided|optional|test)\b(?!-\w)/i.test(configuration);
  const doubt = isUsual ? undefined : 'it is only in a special configuration';
  const common = { file, version, doubt, dev: !isUsual || /^test/i.test(configuration) };
  if (cross === 'none') return [{ ...common, ...declaredId(group, name) }];
  if (cross === 'plugin') return [{ ...common, id: pluginId(group, name) }];
  const scala = subproject && cross === 'scala' ? binaryVersions([textIn(subproject, 'scalaVersion', GAP)]) : undefined;
  return [{ ...common, id: crossId(group, name), scala }];
}

export function needsOf(subproject: Subproject): DeclaredNeed[] {
  const settings = subproject.settings.filter(({ key }) => key === 'libraryDependencies');
  return settings.flatMap((setting, at) => {
    if (setting.operator.startsWith('-')) return [];
    const isChanged = settings
      .slice(at + 1)
      .some(({ operator, scope }) => !operator.startsWith('+') && !scope.includes('platform'));
    const doubt = [
      !subproject.reached && 'the root project is not seen to aggregate the subproject that needs it',
      setting.scope.includes('platform') && 'it is only for some platforms',
      narrowingOf(setting).length > 0 && 'its setting has a narrower scope than the subproject',
      !setting.sure && CONDITIONAL,
      isChanged && 'a later setting may take it out',
    ].find((reason) => reason !== false);
    return leavesOf(setting.value).flatMap(({ value, sure }) =>
      value.kind === 'library'
        ? needOf(value, subproject).map((need) => ({ ...need, doubt: doubt ?? (sure ? need.doubt : CONDITIONAL) }))
        : [],
    );
  });
}
