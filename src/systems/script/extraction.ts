/** What a script hands on, and the siblings that its CMake files ask for. The engine adds those of `needs`. */
import { readFile, stat } from 'node:fs/promises';
import type { DbuildProject } from '../../dbuild/model.js';
import { regularFileIn } from '../../support/files.js';
import { splitFragment, submoduleUri, withoutCredentials } from '../../support/git-uri.js';
import { MAX_TEXT_BYTES } from '../../support/text-file.js';
import type { Extraction, Product, ResolvedModule, SessionContext } from '../system.js';
import { filesBelow } from '../tree.js';
import type { ScriptExtra } from './keys.js';
import { badSetting } from './recipe.js';

export const CMAKE_FILE = /(?:^|\/)CMakeLists\.txt$|\.cmake$/;
const MAVEN_ID = /^\w[\w-]*(?:\.[\w-]+)*:\w[\w.-]*$/;
/** Their `find_package` is for another build than the project's own. */
const OTHER_BUILDS = /(?:^|\/)(?:third[_-]?party|3rd[_-]?party|vendor|extern(?:al)?|examples?|test_package)$/i;

/** The name of an install folder. CMake's packages go by it too, whatever their case. */
export function folderName(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '-');
}

export function ownName({ name, meta }: DbuildProject): string {
  return folderName(meta.label ?? name);
}

export function prefixProduct(name: string): Product {
  return { id: `script/${name}`, subproject: name };
}

export function mavenProduct(id: string): Product {
  return { id, subproject: id.slice(id.indexOf(':') + 1) };
}

function codeOf(cmake: string): string {
  return cmake.replace(/#\[(=*)\[.*?(?:\]\1\]|$)|#[^\n]*/gs, '');
}

export function packagesIn(cmake: string): string[] {
  const code = codeOf(cmake);
  const found = [...code.matchAll(/^[ \t\uFEFF]*find_package\s*\(\s*"?([\w.+-]+)[\s")]/gim)];
  const configured = [...code.matchAll(/\bpkg_(?:check_modules|search_module)\s*\(\s*\w+([^)]{0,1000})\)/gi)];
  const modules = configured.flatMap(([, words = '']) => words.match(/(?<=[\s"])[a-z][\w.+-]*/g) ?? []);
  return [...found.map(([, name = '']) => name), ...modules];
}

/** The repositories that FetchContent, ExternalProject, CPM or `.gitmodules` take sources from. */
export function repositoriesIn(text: string): string[] {
  const address =
    /(?:\bGIT(?:HUB)?_REPOSITORY\s+"?|"gh:|\bCPMAddPackage\s*\(\s*"(?=https:\/\/|git@)|^[ \t]*url[ \t]*=[ \t]*|\bURL\s+"?(?=https:\/\/github\.com\/))([^\s")]+)/gm;
  return [...codeOf(text).matchAll(address)].map(([, found = '']) => found.replace(/@[^/:]*$/, ''));
}

async function textsOf(dir: string, paths: readonly string[]): Promise<string[]> {
  const texts: string[] = [];
  for (const path of paths) {
    const file = await regularFileIn(dir, path);
    if (file && (await stat(file)).size <= MAX_TEXT_BYTES) texts.push(await readFile(file, 'utf8'));
  }
  return texts;
}

async function cmakeTextsOf(projectDir: string): Promise<string[]> {
  const paths = await filesBelow(projectDir, '', (folder) => !OTHER_BUILDS.test(folder));
  return textsOf(
    projectDir,
    paths.filter((path) => CMAKE_FILE.test(path)),
  );
}

/** As releases, so that the engine notices one that is a sibling's. */
export async function fetchedSources({ checkoutDir, projectDir, project }: SessionContext): Promise<ResolvedModule[]> {
  const texts = [...(await cmakeTextsOf(projectDir)), ...(await textsOf(checkoutDir, ['.gitmodules']))];
  return [...new Set(texts.flatMap(repositoriesIn))].map((written) => {
    const address = submoduleUri(written, withoutCredentials(splitFragment(project.uri).uri));
    const name = repositoryName(address);
    return { id: `git/${folderName(name)}`, level: 0, version: '(as sources)', files: [], origins: [address] };
  });
}

function repositoryName(address: string): string {
  return address.replace(/(?:\.git)?\/*$|\/(?:archive|releases)\/.*/, '').replace(/^.*\//, '');
}

export async function extractionOf({ project, projectDir }: SessionContext): Promise<Extraction> {
  const { modules = [], 'test-needs': dev = [] }: ScriptExtra = project.extra;
  const wrong = modules.find((id) => !MAVEN_ID.test(id));
  if (wrong !== undefined) throw badSetting(`extra.modules names "${wrong}". Write group:artifact, with no version.`);
  const own = ownName(project);
  const forTests = dev.map(folderName);
  const needs = [...new Set([...(await cmakeTextsOf(projectDir)).flatMap(packagesIn).map(folderName), ...forTests])]
    .filter((name) => name !== own)
    .map((name) => ({ id: prefixProduct(name).id, level: 0, dev: forTests.includes(name), byExperiment: true }));
  const produces = [prefixProduct(own), ...[...new Set(modules)].map(mavenProduct)];
  return { variants: [{ name: 'default', produces, needs, opaque: { dev } }], unselected: [] };
}
