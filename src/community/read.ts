import { checkOptions } from '../dbuild/check.js';
import type { SystemKeys } from '../dbuild/model.js';
import type { Setting, Settings } from '../dbuild/setting.js';
import { resolveTemplate } from '../dbuild/template.js';
import { parseDuration } from '../hocon/units.js';
import type { JsonObject } from '../hocon/value.js';
import type { Env } from '../support/env.js';
import { InputError } from '../support/errors.js';
import type { Community, Section } from './community.js';
import { confine } from './confine.js';
import { readEntry } from './entry.js';
import {
  CHOICES,
  DEFAULT_CONFIRM_MS,
  DEFAULT_LABEL,
  DEFAULT_RETRIES,
  DEFAULT_TIMEOUT,
  FILE_KEYS,
  LIMITS,
  SCALA_VERSION,
} from './keys.js';
import { type Layers, readLayers } from './layers.js';
import { checkNeeds } from './needs.js';
import { readSchedule } from './schedule.js';
import { arrange, sectionsOf } from './sections.js';
import type { CommunityFile, CommunitySource } from './source.js';
import { errorWithin, objectOr, overlay, plain } from './values.js';

export interface LoadOptions {
  readonly systems: SystemKeys;
  /** The file must not reach this machine: no local paths, and no environment. */
  readonly confined: boolean;
  /** For the substitutions of a template. */
  readonly env?: Env | undefined;
}

type Keys = Settings<(typeof FILE_KEYS)[number]>;

interface Template {
  readonly sections: readonly Section[];
  readonly options: JsonObject;
}

async function readTemplate(setting: Setting, file: CommunityFile, options: LoadOptions): Promise<Template> {
  const path = file.beside(setting.text());
  if (options.confined && file.baseDir !== undefined) {
    throw setting.error('is a file on the machine that builds, which is not allowed here', 'Remove it.');
  }
  if ((await file.files(path)) === undefined) {
    throw setting.error(`names ${path}, which is not there`, 'Its path starts at the folder of the community file.');
  }
  const files = file.baseDir === undefined ? file.files : undefined;
  const env = options.confined ? undefined : options.env;
  const tree = await resolveTemplate(path, { systems: options.systems, files, env });
  const origin = { at: { file: path }, baseDir: file.baseDir && file.beside(`${path}/..`) };
  return { sections: sectionsOf(tree.build, origin), options: objectOr(tree.options) };
}

function readSections(
  { projects }: Keys,
  layers: Layers,
  template: Template | undefined,
  systems: SystemKeys,
): Section[] {
  const items = projects?.list() ?? [];
  if (projects && items.length > LIMITS.projects) {
    throw projects.error(`has more than the limit of ${LIMITS.projects} entries`, 'Split the community.');
  }
  const entries = items.map((item) => readEntry(item, layers.fileOf(item).baseDir, systems));
  const sections = arrange(template?.sections ?? [], entries, ({ at, setting }) => ({
    at,
    baseDir: layers.fileOf(setting).baseDir,
  }));
  checkNeeds(entries, sections);
  if (sections.some((section) => section.projects.some(({ build }) => build))) return sections;
  throw (projects ?? layers.root).error(
    'lists no project to build',
    'Under "projects:", add lines such as "  - acme/io".',
  );
}

function readScala({ scala, engine }: Keys): string[] {
  const versions = (scala?.list() ?? []).map((item) => {
    if (SCALA_VERSION.test(item.text())) return item.text();
    throw item.error(
      `is "${item.text()}", which is not a whole Scala version`,
      'Write all three numbers, as in 2.13.16.',
    );
  });
  const distinct = [...new Set(versions)];
  if (scala && distinct.length > LIMITS.scalaVersions) {
    throw scala.error(`has more than the limit of ${LIMITS.scalaVersions} versions`, 'Remove some.');
  }
  if (scala && distinct.length > 0 && engine?.text() === 'dbuild') {
    throw scala.error('needs the built-in engine', 'Remove "engine: dbuild", or choose the compiler in a template.');
  }
  return distinct;
}

function readRetries(setting: Setting | undefined): number {
  const retries = setting?.count() ?? DEFAULT_RETRIES;
  if (setting && retries > LIMITS.retries) throw setting.error('is too large', `Write at most ${LIMITS.retries}.`);
  return retries;
}

function readLabel(setting: Setting | undefined): string {
  const label = setting?.text().replaceAll('\u00a0', ' ').trim() ?? DEFAULT_LABEL;
  if (!setting || (label !== '' && [...label].length <= LIMITS.labelLength)) return label;
  throw setting.error('is not a label', `Write one of 1 to ${LIMITS.labelLength} characters.`);
}

function durationOf(setting: Setting): number {
  const ms = setting.duration();
  if (/\p{L}$/u.test(setting.text())) return ms;
  throw setting.error('has no unit', `Write "${setting.text()} minutes".`);
}

function readConfirm(setting: Setting | undefined): number {
  if (!setting) return DEFAULT_CONFIRM_MS;
  return parseDuration(setting.text()) === 0 ? 0 : durationOf(setting);
}

/** Keys that are fine alone, and cannot hold together. */
function checkTogether({ engine, test, require, baseline, projects }: Community, keys: Keys): void {
  if (require === 'no-regressions' && !baseline && keys.require) {
    throw keys.require.error('cannot be "no-regressions" without a baseline', 'Remove "baseline: false".');
  }
  if (engine !== 'dbuild') return;
  if (test === 'merge' && keys.test) {
    throw keys.test.error(
      'cannot be "merge" with engine: dbuild',
      'dbuild builds only what a remote has: write "head".',
    );
  }
  const remedy = 'dbuild does not show what a project was built on: remove this, or "engine: dbuild".';
  if (require === 'no-regressions' && keys.require) {
    throw keys.require.error('cannot be "no-regressions" with engine: dbuild', remedy);
  }
  const stating = projects.find(({ needs }) => needs?.length);
  if (stating) throw new InputError('"needs" cannot be checked with engine: dbuild.', { at: stating.at, remedy });
}

function readIgnorePaths(setting: Setting | undefined): string[] {
  return (setting?.list() ?? []).map((item) => {
    if (item.text().trim() === '') throw item.error('is empty', 'Write a pattern, such as "docs/**".');
    return item.text();
  });
}

/** A template keeps dbuild's own time limit, since it was written for that. */
function readOptions({ options, timeout }: Keys, template: Template | undefined, built: string[]): JsonObject {
  const problem = options && checkOptions(plain(options), built);
  if (options && problem) throw errorWithin(options, problem);
  const defaults = template?.options ?? { timeouts: { dbuild: DEFAULT_TIMEOUT } };
  const merged = overlay(defaults, options ? objectOr(plain(options)) : {});
  if (!timeout) return merged;
  durationOf(timeout);
  return overlay(merged, { timeouts: { dbuild: timeout.text() } });
}

/** `undefined` if the repository has no community file. */
export async function loadCommunity(source: CommunitySource, options: LoadOptions): Promise<Community | undefined> {
  const file = await source.open();
  if (!file) return undefined;
  const layers = await readLayers(file);
  const keys = layers.root.object(FILE_KEYS);
  const template = keys.template && (await readTemplate(keys.template, layers.fileOf(keys.template), options));
  const sections = readSections(keys, layers, template, options.systems);
  const projects = sections.flatMap((section) => section.projects);
  const built = projects.filter(({ build }) => build).map(({ name }) => name);
  const community: Community = {
    file: file.name,
    inherited: file.inherited,
    projects,
    sections,
    engine: keys.engine?.oneOf(CHOICES.engine) ?? 'built-in',
    scala: readScala(keys),
    trigger: keys.trigger?.oneOf(CHOICES.trigger) ?? 'auto',
    label: readLabel(keys.label),
    ...(keys.schedule && { schedule: await readSchedule(keys.schedule) }),
    test: keys.test?.oneOf(CHOICES.test) ?? 'head',
    baseline: keys.baseline?.flag() ?? true,
    retries: readRetries(keys.retries),
    ...(keys.require && { require: keys.require.oneOf(CHOICES.require) }),
    confirmMs: readConfirm(keys.confirm),
    ...(keys.network && { network: keys.network.oneOf(CHOICES.network) }),
    ignorePaths: readIgnorePaths(keys['ignore-paths']),
    allowInconclusive: keys['allow-inconclusive']?.flag() ?? false,
    options: readOptions(keys, template, built),
  };
  checkTogether(community, keys);
  if (options.confined) confine(community, (keys.options ?? keys.template ?? layers.root).at);
  return community;
}
