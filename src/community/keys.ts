/** The keys and limits of the community file. The JSON Schema is made from these too. */
import { PROJECT_KEYS } from '../dbuild/project.js';
import { REACHES } from '../support/reach.js';

export const COMMUNITY_PATH = '.github/dbuild-validator.yml';

export const FILE_KEYS = [
  '_extends',
  'projects',
  'scala',
  'template',
  'engine',
  'trigger',
  'label',
  'schedule',
  'test',
  'baseline',
  'retries',
  'require',
  'confirm',
  'network',
  'ignore-paths',
  'allow-inconclusive',
  'timeout',
  'options',
] as const;

/** What the validator reads itself. Every other key of an entry passes through to dbuild. */
export const OWN_KEYS = ['name', 'repo', 'uri', 'ref', 'branches', 'build', 'needs'] as const;
export const ENTRY_KEYS = [...new Set([...OWN_KEYS, ...PROJECT_KEYS])];

export const CHOICES = {
  engine: ['built-in', 'dbuild'],
  trigger: ['auto', 'command', 'label'],
  test: ['head', 'merge'],
  require: ['all-pass', 'no-regressions'],
  network: REACHES,
} as const;

export const DEFAULT_LABEL = 'validate-downstream';
export const DEFAULT_RETRIES = 1;
export const DEFAULT_CONFIRM_MS = 600_000;
export const DEFAULT_TIMEOUT = '2 hours';

export const REPO = /^\w[\w-]*\/(?!\.\.?$)[\w.-]+$/;
export const SCALA_VERSION = /^\d+\.\d+\.\d+(?:-[\w.-]+)?$/;
/** It must stay one word in `name=ref` and in `--only a,b`. */
export const NAME = /^[^\s=,-][^\s=,]*$/;

export const LIMITS = {
  bytes: 512 * 1024,
  nesting: 32,
  /** With each alias counted as what it stands for. */
  values: 100_000,
  projects: 2000,
  nameLength: 100,
  /** GitHub's own. */
  labelLength: 50,
  scalaVersions: 16,
  retries: 10,
  extendedFiles: 10,
  companions: 50,
} as const;
