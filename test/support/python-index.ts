import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { basename, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { execa } from 'execa';
import { parse } from 'smol-toml';
import { ZipFile } from 'yazl';
import { digestOf } from '../../src/support/hash.js';
import { withLock } from '../../src/support/lock.js';
import { listen } from './http-server.js';
import { type Files, scratch } from './scratch.js';
import { testHost } from './session.js';

const REAL_TOOLS = ['pytest', 'tox', 'flit_core', 'setuptools', 'setuptools-scm', 'poetry-core', 'uv<0.14'];

/** The real test runners and build backends, which pip fetches once for all runs. */
async function wheelhouse() {
  const { stdout: python } = await execa('python3', ['--version']);
  const folder = join(testHost().toolsDir, `test-wheels-${digestOf([REAL_TOOLS, python]).slice(0, 8)}`);
  await withLock(folder, undefined, async () => {
    if (existsSync(folder)) return;
    await execa('python3', [
      '-m',
      'pip',
      'download',
      '--only-binary=:all:',
      '--dest',
      `${folder}.partial`,
      ...REAL_TOOLS,
    ]);
    renameSync(`${folder}.partial`, folder);
  });
  return readdirSync(folder).map((name) => join(folder, name));
}

/** The wheel of a `pythonLib`, without the time that a backend takes. */
export async function wheelOf(files: Files) {
  const project: any = parse(String(files['pyproject.toml'])).project;
  const stem = `${project.name.replaceAll('-', '_')}-${project.version}`;
  const extras = Object.entries<string[]>(project['optional-dependencies'] ?? {});
  const metadata = [
    ...['Metadata-Version: 2.1', `Name: ${project.name}`, `Version: ${project.version}`],
    ...Object.entries(project.urls ?? {}).map(([label, url]) => `Project-URL: ${label}, ${url}`),
    ...project.dependencies.map((line: string) => `Requires-Dist: ${line}`),
    ...extras.flatMap(([extra, lines]) => [
      `Provides-Extra: ${extra}`,
      ...lines.map((line) => `Requires-Dist: ${line}; extra == "${extra}"`),
    ]),
  ];
  const sources = Object.entries(files).filter(([path]) => path.startsWith('src/'));
  const contents = {
    ...Object.fromEntries(sources.map(([path, content]) => [path.slice('src/'.length), content])),
    [`${stem}.dist-info/METADATA`]: `${metadata.join('\n')}\n`,
    [`${stem}.dist-info/WHEEL`]: 'Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n',
    [`${stem}.dist-info/RECORD`]: '',
  };
  contents[`${stem}.dist-info/RECORD`] = `${Object.keys(contents).join(',,\n')},,\n`;
  const zip = new ZipFile();
  for (const [path, content] of Object.entries(contents)) zip.addBuffer(Buffer.from(content), path);
  zip.end();
  return { name: `${stem}-py3-none-any.whl`, bytes: await buffer(zip.outputStream) };
}

let realWheels: Promise<{ name: string; bytes: Buffer }[]> | undefined;

/** A package index on loopback, with the real tools and these releases. */
export async function startPythonIndex(...releases: Files[]) {
  realWheels ??= wheelhouse().then((paths) =>
    paths.map((path) => ({ name: basename(path), bytes: readFileSync(path) })),
  );
  const wheels = [...(await realWheels), ...(await Promise.all(releases.map(wheelOf)))];
  const state = { status: 200, authorizations: [] as string[] };
  const server = await listen((request, _body, response) => {
    if (request.headers.authorization) state.authorizations.push(request.headers.authorization);
    const [, kind, wanted] = decodeURIComponent(request.url ?? '').split('/');
    const packageOf = (file: string) => file.split('-')[0].toLowerCase().replace(/[_.]/g, '-');
    const found = wheels.filter(({ name }) => (kind === 'simple' ? packageOf(name) : name) === wanted);
    if (state.status !== 200 || found.length === 0)
      return response.writeHead(state.status === 200 ? 404 : state.status).end();
    if (kind !== 'simple')
      return response.writeHead(200, { 'content-length': found[0].bytes.length }).end(found[0].bytes);
    const links = found.map(({ name, bytes }) => {
      return `<a href="../../files/${name}#sha256=${createHash('sha256').update(bytes).digest('hex')}">${name}</a>`;
    });
    return response.writeHead(200, { 'content-type': 'text/html' }).end(links.join('\n'));
  });
  const url = `${server.url}/simple`;
  return {
    url,
    state,
    close: server.close,
    /** Releases the wheels in a folder. */
    publish(dir: string) {
      const names = readdirSync(dir).filter((name) => name.endsWith('.whl'));
      wheels.push(...names.map((name) => ({ name, bytes: readFileSync(join(dir, name)) })));
    },
    env: {
      ...{ UV_DEFAULT_INDEX: url, PIP_INDEX_URL: url, UV_HTTP_RETRIES: '0', DBUILD_VALIDATOR_DOWNLOADS: scratch() },
      ...{ UV_INDEX: '', UV_EXTRA_INDEX_URL: '', PIP_EXTRA_INDEX_URL: '', PIP_FIND_LINKS: '' },
    },
  };
}

export type PythonIndex = Awaited<ReturnType<typeof startPythonIndex>>;
