/** The JSON Schema of the community file, for editors. The reader itself checks more than a schema can. */
import {
  CHOICES,
  DEFAULT_CONFIRM_MS,
  DEFAULT_LABEL,
  DEFAULT_RETRIES,
  DEFAULT_TIMEOUT,
  type ENTRY_KEYS,
  type FILE_KEYS,
  LIMITS,
  NAME,
  REPO,
  SCALA_VERSION,
} from '../src/community/keys.js';
import { systemNames } from '../src/dbuild/extra.js';
import type { ExtraKind, SystemKeys } from '../src/dbuild/model.js';

type Schema = Record<string, unknown>;

/** An editor's YAML reader takes `1.10` for a number. */
const text = { type: ['string', 'number'] };
const flag = { anyOf: [{ type: 'boolean' }, { enum: ['yes', 'no', 'on', 'off'] }] };
const count = { type: 'integer', minimum: 0 };
const anyObject = { type: 'object' };

const oneOrMany = (item: Schema): Schema => ({ anyOf: [item, { type: 'array', items: item }] });
const object = (properties: Record<string, Schema>): Schema => ({
  type: 'object',
  properties,
  additionalProperties: false,
});
const each = (keys: readonly string[], schema: Schema): Schema =>
  object(Object.fromEntries(keys.map((key) => [key, schema])));
const about = (description: string, schema: Schema): Schema => ({ description, ...schema });

const texts = oneOrMany(text);
const repo = { type: 'string', pattern: REPO.source };
const EXTRA: Record<ExtraKind, Schema> = {
  text,
  flag,
  texts,
  levels: oneOrMany(texts),
  records: oneOrMany(anyObject),
  sections: oneOrMany(anyObject),
};

function extraSchema(systems: SystemKeys): Schema {
  const kinds = Object.values(systems).flatMap((keys) => Object.entries(keys));
  const properties = kinds
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, kind]) => {
      const owners = Object.keys(systems).filter((system) => Object.hasOwn(systems[system] ?? {}, key));
      return [key, about(`For ${owners.join(', ')}.`, EXTRA[kind])];
    });
  return { type: 'object', properties: Object.fromEntries(properties) };
}

function entrySchema(systems: SystemKeys): Schema {
  const properties: Record<(typeof ENTRY_KEYS)[number], Schema> = {
    repo: about('owner/repo on GitHub.', repo),
    uri: about('Any git URL or local path, in place of repo.', { type: 'string' }),
    name: about('By default the last part of repo or uri.', {
      ...text,
      pattern: NAME.source,
      maxLength: LIMITS.nameLength,
    }),
    ref: about('A branch, tag, commit, pull/N/head or "#N".', text),
    branches: about('From the pull request’s base branch to this project’s reference.', {
      ...anyObject,
      additionalProperties: text,
    }),
    build: about('false lists the project without building it.', flag),
    needs: about('Siblings, by name, that it must turn out to be built on.', texts),
    system: about('Detected from the checkout when not given.', { enum: systemNames(systems) }),
    extra: about('Settings of the build system.', extraSchema(systems)),
    'set-version': about('The version to publish as.', text),
    'set-version-suffix': about('Replaces the suffix of the project’s own version.', text),
    deps: about('Dependencies to ignore or add, as organization#name.', oneOrMany(each(['ignore', 'inject'], texts))),
    space: about('Where it looks for artifacts, and where it publishes.', {
      anyOf: [text, each(['from', 'to'], texts)],
    }),
    'cross-version': about('For engine: dbuild.', texts),
    'check-missing': about('Fail on a Scala library from outside the community.', oneOrMany(flag)),
    'rewrite-overrides': about('Also rewire dependencyOverrides.', oneOrMany(flag)),
    'use-jgit': about('For engine: dbuild.', flag),
  };
  const anyOf = ['repo', 'uri', 'name'].map((key) => ({ required: [key] }));
  return { anyOf: [repo, { ...object(properties), anyOf, not: { required: ['repo', 'uri'] } }] };
}

const options = object({
  deploy: oneOrMany(anyObject),
  compare: oneOrMany(anyObject),
  notifications: anyObject,
  resolvers: { ...anyObject, additionalProperties: { type: ['string', 'null'] } },
  cleanup: each(['build', 'extraction'], each(['success', 'failure'], count)),
  timeouts: each(['extraction', 'build', 'extraction-phase', 'build-phase', 'dbuild'], text),
});

export function communitySchema(systems: SystemKeys): Schema {
  const choice = (words: readonly string[]): Schema => ({ enum: words, default: words[0] });
  const properties: Record<(typeof FILE_KEYS)[number], Schema> = {
    _extends: about('A file to start from: [owner/]repo[:path.yml].', { type: 'string' }),
    projects: about('The projects that are built on top of each other.', oneOrMany({ $ref: '#/definitions/project' })),
    scala: about(
      'Build everything once for each version.',
      oneOrMany({ type: 'string', pattern: SCALA_VERSION.source }),
    ),
    template: about('A dbuild file beside this one, whose URIs are pinned.', { type: 'string' }),
    engine: about('dbuild hands the generated file to an installed dbuild.', choice(CHOICES.engine)),
    trigger: about('command validates only on /restart; label, while the label is on.', choice(CHOICES.trigger)),
    label: about('For trigger: label.', {
      ...text,
      minLength: 1,
      maxLength: LIMITS.labelLength,
      default: DEFAULT_LABEL,
    }),
    schedule: about('A cron expression in UTC. The App builds the branches then.', { type: 'string' }),
    test: about('merge builds the pull request merged into its base.', choice(CHOICES.test)),
    baseline: about('Build a failure again without the change, to tell whose fault it is.', { ...flag, default: true }),
    retries: about('How often failing tests run again.', {
      ...count,
      maximum: LIMITS.retries,
      default: DEFAULT_RETRIES,
    }),
    require: about('no-regressions lets a change merge past what was already broken.', choice(CHOICES.require)),
    confirm: about('The most that one project may spend on repeating tests to settle blame.', {
      anyOf: [{ type: 'string' }, { const: 0 }],
      default: `${DEFAULT_CONFIRM_MS / 60_000} minutes`,
    }),
    network: about('What a sandboxed build may reach. The operator can cap it.', choice(CHOICES.network)),
    'ignore-paths': about('A pull request that changes only these is not built.', texts),
    'allow-inconclusive': about('Let an inconclusive run satisfy a required check.', { ...flag, default: false }),
    timeout: about('The limit for a whole run.', { type: 'string', default: DEFAULT_TIMEOUT }),
    options: about('dbuild’s options section.', options),
  };
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'The community file of dbuild-validator',
    ...object(properties),
    anyOf: ['projects', 'template', '_extends'].map((key) => ({ required: [key] })),
    definitions: { project: entrySchema(systems) },
  };
}
