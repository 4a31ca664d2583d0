import type { Files } from './scratch.js';

export interface NpmOptions {
  version?: string;
  /** Packages that it depends on. Its function calls theirs, and its test calls its function. */
  needs?: string[];
  /** The name of the function that it exports. Anything but `greet` breaks its dependents. */
  exports?: string;
  /** Changes what is packed, and breaks nothing. */
  greeting?: string;
  /** JavaScript for a build script, such as `FAIL` or `sleepFor(500)`. Without it there is none, which is quicker. */
  build?: string;
  /** JavaScript for the body of a second test, named `extra`. `false`: no test script at all. */
  test?: string | false;
  /** Merged into package.json. */
  manifest?: Record<string, unknown>;
}

export const FAIL = "throw new Error('broken on purpose');";
export const sleepFor = (ms: number) => `Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${ms});`;
/** Fails while `marker` is missing, and then creates it: a flaky test. */
export const failOnce = (marker: string) =>
  `const fs = require('fs'), marker = ${JSON.stringify(marker)};
   if (!fs.existsSync(marker)) { fs.writeFileSync(marker, ''); ${FAIL} }`;

/** A package that builds without a registry. Only `index.js` is packed, so other changes leave its tarball as it is. */
export function npmLib(name: string, options: NpmOptions = {}): Files {
  const { version = '1.0.0', needs = [], exports = 'greet', greeting = name, build, test, manifest } = options;
  const calls = needs.map((need) => `require(${JSON.stringify(need)}).greet()`);
  return {
    'package.json': JSON.stringify(
      {
        name,
        version,
        files: ['index.js'],
        scripts: { ...(build && { build: 'node build.js' }), ...(test !== false && { test: 'node test.js' }) },
        dependencies: Object.fromEntries(needs.map((need) => [need, '^1.0.0'])),
        ...manifest,
      },
      null,
      2,
    ),
    'index.js': `exports.${exports} = () => [${[JSON.stringify(greeting), ...calls].join(', ')}].join(' ');\n`,
    'build.js': build ?? null,
    'test.js': [
      "const assert = require('node:assert');",
      "const { test } = require('node:test');",
      `test('greets', () => assert.equal(typeof require('./index.js').${exports}(), 'string'));`,
      test ? `test('extra', async () => {\n${test}\n});` : '',
    ].join('\n'),
  };
}

/** The same, but private: it publishes nothing, which saves an npm process. */
export function npmApp(name: string, options: NpmOptions = {}): Files {
  return npmLib(name, { ...options, manifest: { private: true, ...options.manifest } });
}

/** The files in a subfolder, for a workspace or `extra.directory`. */
export function under(folder: string, files: Files): Files {
  return Object.fromEntries(Object.entries(files).map(([path, content]) => [`${folder}/${path}`, content]));
}
