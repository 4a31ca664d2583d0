import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { DeployRecord } from '../../src/dbuild/model.js';
import { createDeployer, type DeployerOptions } from '../../src/deploy/create.js';
import type { DeployableProject } from '../../src/deploy/deployer.js';
import { scratch, writeFiles } from '../support/scratch.js';

export const digest = (algorithm: string, data: string | Buffer) => createHash(algorithm).update(data).digest('hex');

const cache = scratch();

export function stored(path: string, content: string | Buffer = `content of ${path}`) {
  const sha256 = digest('sha256', content);
  writeFiles(cache, { [sha256]: content });
  return { path, sha256 };
}

export function mavenModule(artifact: string, version = '1.0-x', subproject = artifact) {
  const stem = `maven/com/acme/${artifact}/${version}/${artifact}-${version}`;
  return { id: `com.acme:${artifact}`, version, subproject, files: [stored(`${stem}.pom`), stored(`${stem}.jar`)] };
}

export const project = (name: string, ...modules: DeployableProject['modules']) => ({
  id: name,
  name,
  passed: true,
  modules,
});

export const JAR = 'com/acme/core/1.0-x/core-1.0-x.jar';
export const VERSIONS = 'com/acme/core/maven-metadata.xml';
export const CORE = project('core', mavenModule('core'));

type Written = Partial<DeployRecord>;
type Options = Partial<DeployerOptions> & { projects?: DeployableProject[]; signal?: AbortSignal };

export function prepare(records: Written | Written[], { projects = [CORE], signal, ...options }: Options = {}) {
  const whole = [records]
    .flat()
    .map((record) => ({ uri: 'null:null', projects: [{ from: '.' }], origin: 'a.dbuild:7', ...record }));
  const deployer = createDeployer({ env: { PATH: process.env.PATH, HOME: scratch() }, baseDir: scratch(), ...options });
  return deployer.prepare(whole, projects, new AbortController().signal);
}

/** Gives the first deployment, with all of them and the progress lines. */
export async function deploy(records: Written | Written[], options: Options = {}) {
  const { projects = [CORE], signal = new AbortController().signal } = options;
  const lines: string[] = [];
  const fileOf = async (sha256: string) => join(cache, sha256);
  const all = await (await prepare(records, options)).run({
    projects,
    signal,
    fileOf,
    log: (line) => lines.push(line),
  });
  return { ...all[0], all, lines };
}

export function credentialsFile(properties: Record<string, string>) {
  const lines = Object.entries(properties).map(([key, value]) => `${key}=${value}\n`);
  return join(scratch({ credentials: lines.join('') }), 'credentials');
}

/** Every file below the folder, with its text. */
export function contentsOf(dir: string) {
  const files = readdirSync(dir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map(({ parentPath, name }) => join(parentPath, name)).sort();
  return Object.fromEntries(paths.map((path) => [relative(dir, path), readFileSync(path, 'utf8')]));
}
