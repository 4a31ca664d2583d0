/** What people write: each parser gives a value or explains itself, at the largest size that can reach it. */
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dependenciesOf } from '../../src/community/depends-on.js';
import { readEntry } from '../../src/community/entry.js';
import { LIMITS } from '../../src/community/keys.js';
import type { PullRequest } from '../../src/community/pull-request.js';
import { repoOfUri } from '../../src/community/references.js';
import { parseYaml } from '../../src/community/yaml.js';
import { Setting } from '../../src/dbuild/setting.js';
import { parseCommand } from '../../src/github/commands.js';
import { parseHocon } from '../../src/hocon/parse.js';
import { propertiesNode, readProperties } from '../../src/hocon/properties.js';
import { resolveHocon } from '../../src/hocon/resolve.js';
import { formatJson } from '../../src/hocon/value.js';
import { InputError } from '../../src/support/errors.js';
import { decodeText } from '../../src/support/text-file.js';
import { parseResolver } from '../../src/systems/jvm/resolvers.js';
import { familyOf } from '../../src/systems/modules.js';
import { systems } from '../community/world.js';
import { damaged, seeded, unlessItHangs } from './damage.js';

const LONGEST_BODY = 65_536;
const SERVER = 'https://github.example.test';
const PULL = { repo: 'acme/app', number: 1 } as PullRequest;

const HOCON = [
  'a { b = 1, c: [1, "two", 3e+4] } // note\nd = ${a.b} text ${?none}\na.c += x/y\n"e f" = """g\n"h"""',
  'a = {x: 1}\na = ${a} {y: ${b}}\nb = [1] [2]\nb = ${b} [${a.x}]\n# end\nc = "\\u00e9\\n"',
  'include required(file("other.conf"))\na.b.c : null\nd = 10 minutes',
];
const ENTRIES = [
  '- { repo: acme/io.git, ref: "#12", extra: { run-tests: no } }\n- &a\n  uri: https://a.example.test/x.git/#v1\n- <<: *a\n',
  '# note\n- name: a\n  uri: git@a.example.test:x/y\n  branches:\n    main: |\n      next\n- acme/core\n',
];
const COMMENTS = [
  '/restart io=pull/3/head --only a , b --no-cache\nThanks',
  '> /cancel\n\n```\n/restart\n```\n[a](b) *c* <b>\n/validator help',
  '- a\n  - b\n\n/bisect',
];
const DESCRIPTIONS = [
  `Depends-On: acme/io#12, #3 and <${SERVER}/acme/core/pull/7/files>.`,
  `<!-- Depends-On: x -->\n\`\`\`sh\nDepends-On: y\n\`\`\`\n- [x] **Depends-On:** [it](${SERVER}/a/b/pull/1)`,
];

function hocon(text: string) {
  const { root } = parseHocon(text, 'a.conf', { prefix: [], depth: 0, count: { values: 0 } });
  return formatJson(resolveHocon([root], {}));
}

function entries(text: string) {
  const all = new Setting(parseYaml(text, 'a.yml'), []).list().map((item) => readEntry(item, join('/'), systems));
  return all.map(({ uri }) => uri && repoOfUri(uri, SERVER));
}

const PARSERS = {
  HOCON: { samples: HOCON, longest: 200_000, read: hocon },
  properties: {
    samples: ['# note\na.b = c\\\n  d\n\\u00e9\\ f:g'],
    longest: 200_000,
    read: (text: string) => propertiesNode(readProperties(text, 'a'), { file: 'a' }, []),
  },
  'the community file': { samples: ENTRIES, longest: LIMITS.bytes / 4, read: entries },
  commands: { samples: COMMENTS, longest: LONGEST_BODY, read: parseCommand },
  'Depends-On': {
    samples: DESCRIPTIONS,
    longest: LONGEST_BODY,
    read: (body: string) => dependenciesOf({ ...PULL, body }, SERVER),
  },
  resolvers: {
    samples: ['releases : https://me:pw@a.example.test/ivy, [module]/[revision], mavenCompatible'],
    longest: LONGEST_BODY,
    read: parseResolver,
  },
  'names of modules': { samples: ['com.acme:lib_sjs1_2.13.0-M5.1-a_1.0x'], longest: 1000, read: familyOf },
};

function survives(read: (text: string) => unknown, text: string) {
  try {
    unlessItHangs(() => read(text));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    expect(error.remedy, error.problem).toBeTruthy();
  }
}

test.each(Object.entries(PARSERS))('%s', (_name, { samples, longest, read }) => {
  for (const sample of samples) expect(read(sample)).toBeDefined();
  const property = (length: number) => fc.property(damaged(samples, length), (text) => survives(read, text));
  fc.assert(property(30), seeded(400));
  fc.assert(property(longest), seeded(15));
});

test.each([
  ['dashes in YAML', () => entries(`# a\n${'-'.repeat(LIMITS.bytes)}`)],
  ['keys on one line', () => entries(`{ ${'a: '.repeat(50_000)}}`)],
  ['slashes in a uri', () => entries(`- uri: ${SERVER}/a${'/'.repeat(LIMITS.bytes)}b`)],
  ['a Scala suffix', () => familyOf(`a:b_3.${'1-A.'.repeat(60)}!`)],
  ['blanks in a resolver', () => parseResolver(`${' '.repeat(LONGEST_BODY)}a`)],
  ['carriage returns', () => decodeText(Buffer.alloc(2 ** 20, '\r'), 'a')],
])('what once hung or crashed: %s', (_name, read) => {
  expect(() => survives(read, '')).not.toThrow();
});
