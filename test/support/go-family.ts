/** Small Go modules, a module proxy in a folder, and Go's plain commands. */
import { createHash } from 'node:crypto';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { zipOf } from '../../src/systems/zip.js';
import { cleanEnv } from './cli.js';
import { type Files, scratch, writeFiles } from './scratch.js';
import { testHost } from './session.js';

export const pathOf = (name: string) => `example.test/${name}`;

/** `needs` are like `lib v1.0.0`. */
export function goMod(name: string, needs: string[] = [], more = '') {
  return `module ${pathOf(name)}\n\ngo 1.21\n\n${needs.map((need) => `require ${pathOf(need)}\n`).join('')}${more}\n`;
}

export function goFile(name: string, imports: string[], code: string) {
  return `package ${name}\n\n${imports.map((path) => `import "${path}"\n`).join('')}\n${code}\n`;
}

/** A test for each body. */
export function goTests(name: string, imports: string[], tests: Record<string, string>) {
  const functions = Object.entries(tests).map(([test, body]) => `func Test${test}(t *testing.T) { ${body} }`);
  return goFile(name, ['testing', ...imports], functions.join('\n'));
}

/** A module whose `Greet` calls that of the first of its needs. */
export function goModule(name: string, needs: string[] = [], { exported = 'Greet', more = '' } = {}): Files {
  const [own = '', first] = [name, needs[0]].map((path) => path?.replace(/ .*/, ''));
  const short = (path: string) => path.replace(/\/v\d+$/, '').replace(/.*\//, '');
  const code = `func ${exported}() string { return ${first ? `${short(first)}.Greet()` : '"hello"'} }`;
  return { 'go.mod': goMod(name, needs, more), 'code.go': goFile(short(own), first ? [pathOf(first)] : [], code) };
}

export const GREETS = { Greets: 'if Greet() != "hello" { t.Fatal("it says", Greet()) }' };

const sha256 = (content: string | Buffer) => createHash('sha256').update(content);

function goSum(files: [string, Buffer][]) {
  const lines = files
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, data]) => `${sha256(data).digest('hex')}  ${name}\n`);
  return `h1:${sha256(lines.join('')).digest('base64')}`;
}

/** Downloads of its own, with the compiled standard library of the developer's. */
export function goDownloads() {
  const [root, compiled] = [scratch(), join(testHost().downloadsDir, 'go/build')];
  for (const dir of [compiled, join(root, 'downloads/go')]) mkdirSync(dir, { recursive: true });
  symlinkSync(compiled, join(root, 'downloads/go/build'));
  return root;
}

export function goProxy() {
  const dir = scratch();
  const sums: string[] = [];
  const env = {
    ...{ GOPROXY: pathToFileURL(dir).href, GOSUMDB: 'off', GOPRIVATE: '', GONOPROXY: '', GOTOOLCHAIN: 'local' },
    DBUILD_VALIDATOR_DOWNLOADS: goDownloads(),
  };
  const plainEnv = cleanEnv({
    ...{ ...env, GOFLAGS: '-modcacherw', GOMODCACHE: scratch() },
    GOCACHE: join(testHost().downloadsDir, 'go/build'),
  });
  return {
    dir,
    env,
    /** A go.sum for all that has been released. */
    sum: () => ({ 'go.sum': sums.join('') }),
    async release(files: Files, version: string) {
      const contents = Object.entries(files).map(([path, text]): [string, Buffer] => [path, Buffer.from(text ?? '')]);
      const mod = Buffer.from(files['go.mod'] ?? '');
      const path = /^module (.*)/.exec(String(mod))?.[1];
      const base = `${path}/@v/${version}`;
      const zip = await zipOf(contents, `${path}@${version}/`);
      writeFiles(dir, { [`${base}.zip`]: zip, [`${base}.mod`]: mod, [`${base}.info`]: `{"Version":"${version}"}` });
      const whole = goSum(contents.map(([name, data]) => [`${path}@${version}/${name}`, data]));
      sums.push(`${path} ${version} ${whole}\n${path} ${version}/go.mod ${goSum([['go.mod', mod]])}\n`);
    },
    go: (cwd: string, ...args: string[]) => execa('go', args, { cwd, env: plainEnv, extendEnv: false, all: true }),
  };
}

export type GoProxy = ReturnType<typeof goProxy>;
