/** The `options` section. */
import { formatPosition } from '../support/errors.js';
import { DIFFERENCES } from './differences.js';
import type { Comparison, DbuildOptions, DeployDestination, DeployRecord, Expiry, Timeouts } from './model.js';
import { checkNotifications } from './notifications.js';
import { type KnownProjects, readSelectors } from './selectors.js';
import { defined, type Setting, type Settings } from './setting.js';

const HOUR = 3_600_000;
const DESTINATION_KEYS = ['uri', 'credentials', 'region', 'endpoint'] as const;

/** dbuild's own defaults. */
export const DEFAULT_OPTIONS: DbuildOptions = {
  deploy: [],
  compare: [],
  resolvers: [],
  cleanup: { build: { success: 48, failure: 168 }, extraction: { success: 120, failure: 168 } },
  timeouts: { extraction: HOUR, build: 5 * HOUR, extractionPhase: 6 * HOUR, buildPhase: 16 * HOUR, run: 23 * HOUR },
};

function readDestination(setting: Setting, keys: Settings<(typeof DESTINATION_KEYS)[number]>): DeployDestination {
  return defined({
    uri: (keys.uri ?? setting.missing('uri')).text(),
    credentials: keys.credentials?.text(),
    region: keys.region?.text(),
    endpoint: keys.endpoint?.text(),
  });
}

function readSign(setting: Setting): DeployRecord['sign'] {
  const keys = setting.object(['passphrase', 'id', 'secret-ring']);
  const passphrase = keys.passphrase ?? setting.missing('passphrase', 'Name the file that holds the passphrase.');
  return defined({ passphrase: passphrase.text(), id: keys.id?.text(), secretRing: keys['secret-ring']?.text() });
}

function readIndex(setting: Setting): DeployRecord['index'] {
  const keys = setting.object([...DESTINATION_KEYS, 'filename']);
  return { ...readDestination(setting, keys), filename: (keys.filename ?? setting.missing('filename')).text() };
}

function readDeploy(setting: Setting, known: KnownProjects): DeployRecord {
  const keys = setting.object([...DESTINATION_KEYS, 'projects', 'sign', 'index']);
  return defined({
    ...readDestination(setting, keys),
    projects: keys.projects ? readSelectors(keys.projects, known) : [{ from: '.' }],
    sign: keys.sign && readSign(keys.sign),
    index: keys.index && readIndex(keys.index),
    origin: formatPosition({ ...setting.value.at, column: undefined }),
  });
}

function readComparison(setting: Setting, known: KnownProjects): Comparison {
  const { a, b, skip } = setting.object(['a', 'b', 'skip']);
  return {
    a: a ? readSelectors(a, known) : [],
    b: b ? readSelectors(b, known) : [],
    skip: skip?.texts() ?? [],
  };
}

/** The labels give the order, compared as text: `10` comes before `9`. */
function readResolvers(setting: Setting): string[] {
  return [...setting.entries()]
    .filter(([, resolver]) => resolver.value.kind !== 'null')
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, resolver]) => {
      const line = resolver.text().trim();
      if (/^[^:\r\n]+(?::(?!\/\/)[^\r\n]+)?$/.test(line)) return line;
      throw resolver.error('is not a resolver', 'Write one line: "label: URL", "label: URL, pattern" or "local".');
    });
}

function readExpiry(setting: Setting | undefined, defaults: Expiry): Expiry {
  const keys = setting?.object(['success', 'failure']);
  return { success: keys?.success?.count() ?? defaults.success, failure: keys?.failure?.count() ?? defaults.failure };
}

function readTimeouts(setting: Setting | undefined, defaults: Timeouts): Timeouts {
  const keys = setting?.object(['extraction', 'build', 'extraction-phase', 'build-phase', 'dbuild']) ?? {};
  return {
    extraction: keys.extraction?.duration() ?? defaults.extraction,
    build: keys.build?.duration() ?? defaults.build,
    extractionPhase: keys['extraction-phase']?.duration() ?? defaults.extractionPhase,
    buildPhase: keys['build-phase']?.duration() ?? defaults.buildPhase,
    run: keys.dbuild?.duration() ?? defaults.run,
  };
}

export function readOptions(setting: Setting | undefined, known: KnownProjects, warnings: Set<string>): DbuildOptions {
  const keys = setting?.object(['deploy', 'notifications', 'compare', 'resolvers', 'cleanup', 'timeouts']) ?? {};
  if (keys.notifications) {
    checkNotifications(keys.notifications, known);
    warnings.add(DIFFERENCES.notifications);
  }
  const cleanup = keys.cleanup?.object(['build', 'extraction']);
  return {
    deploy: keys.deploy?.list().map((record) => readDeploy(record, known)) ?? [],
    compare: keys.compare?.list().map((record) => readComparison(record, known)) ?? [],
    resolvers: keys.resolvers ? readResolvers(keys.resolvers) : [],
    cleanup: {
      build: readExpiry(cleanup?.build, DEFAULT_OPTIONS.cleanup.build),
      extraction: readExpiry(cleanup?.extraction, DEFAULT_OPTIONS.cleanup.extraction),
    },
    timeouts: readTimeouts(keys.timeouts, DEFAULT_OPTIONS.timeouts),
  };
}
