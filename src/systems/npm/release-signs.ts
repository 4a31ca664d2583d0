/** Finds, without building, the folder that a package is released from. */
import { readdir } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { unlessMissing } from '../../support/files.js';
import { BuildFailure } from '../failure.js';
import type { SessionContext } from '../system.js';
import { readProjectFile } from './manifest.js';
import type { Package } from './workspace.js';

/** The files that are searched, which makes them part of a project's definition. */
export const RELEASE_FILE =
  /(^|\/)(\.github\/workflows\/[^/]+\.ya?ml|\.releaserc(\.\w+)?|lerna\.json|ng-package\.json|[\w.-]*(build|copy|dist|pack|prepare|publish|release)[\w.-]*\.([cm]?[jt]s|sh))$/;

const FOLDER = String.raw`["']?((?:\.{1,2}/)*\w[\w./-]*)["']?`;
const PUBLISH = String.raw`\b(?:npm|pnpm|yarn(?: npm)?) publish\b`;

const PUBLISHES = [
  String.raw`\bcd ${FOLDER}\s*(?:&&|;|\n)\s*${PUBLISH}`,
  `${PUBLISH} +${FOLDER}`,
  String.raw`\b(?:pkgRoot|publishPath)["']?\s*:\s*${FOLDER}`,
  String.raw`\blerna publish\b.*--contents[= ]${FOLDER}`,
].map((source) => new RegExp(source));

const WRITES_MANIFEST = [
  String.raw`(?<![\w./-])(?:\./)?(dist|build|out|lib|pkg|package|npm)(?:/|["'],\s*["'])package\.json`,
  String.raw`\b(?:cp|cpy|copyfiles) [^&;|\n]*\bpackage\.json [^&;|\n]*?(?:\./)?(dist|build|out|lib|pkg)/?["']?\s*(?:[&;\n]|$)`,
].map((source) => new RegExp(source));

function firstMatch(texts: readonly string[], patterns: readonly RegExp[]): string | undefined {
  const folders = texts.flatMap((text) => patterns.flatMap((pattern) => pattern.exec(text)?.[1] ?? []));
  return folders.map((folder) => posix.join(folder, '.')).find((folder) => folder !== '.' && !folder.endsWith('.tgz'));
}

/** The step of a workflow that publishes, written as the line that a person would type. */
function publishingSteps(workflow: string): string[] {
  return workflow.split(/^[ \t]*- (?=[\w-]+:)/m).map((step) => {
    const folder = new RegExp(`working-directory: *${FOLDER}`).exec(step)?.[1];
    return folder && new RegExp(PUBLISH).test(step) ? `cd ${folder} && npm publish` : step;
  });
}

async function textsOf({ checkoutDir }: SessionContext, dir: string, paths: readonly string[]): Promise<string[]> {
  const read = (path: string): Promise<string | undefined> =>
    readProjectFile(checkoutDir, join(dir, path)).catch((error: unknown) =>
      error instanceof BuildFailure ? undefined : Promise.reject(error),
    );
  const texts = await Promise.all([...new Set(paths)].filter((path) => RELEASE_FILE.test(path)).map(read));
  return texts.filter((text) => text !== undefined);
}

/** What the package's scripts and release settings suggest. Only the build shows whether a package lies there. */
export async function suggestedFolder(
  context: SessionContext,
  member: Package,
  alone: boolean,
): Promise<string | undefined> {
  const { dir, manifest } = member;
  const list = async (folder: string): Promise<string[]> => (await unlessMissing(readdir(join(dir, folder)))) ?? [];
  const scripts = Object.values(manifest.scripts ?? {}).map(String);
  const named = await textsOf(
    context,
    dir,
    scripts.flatMap((script) => script.match(/(?<![\w./-])[\w./-]+\.\w+/g) ?? []),
  );
  const configs = (await list('.')).filter((name) => /^(\.releaserc|release\.config\.)/.test(name));
  const flows = alone ? (await list('.github/workflows')).map((name) => `.github/workflows/${name}`) : [];
  const settings = [
    JSON.stringify([manifest.release, manifest['release-it']]),
    ...(await textsOf(context, dir, configs)),
  ];
  const steps = (await textsOf(context, dir, flows)).flatMap(publishingSteps);
  const [angular = ''] = await textsOf(context, dir, ['ng-package.json']);
  const [lerna = ''] = await textsOf(context, context.projectDir, manifest.private ? [] : ['lerna.json']);
  return (
    firstMatch([...scripts, ...settings, ...steps, ...named], PUBLISHES) ??
    firstMatch([angular, lerna], [new RegExp(String.raw`"(?:dest|contents|directory)"\s*:\s*${FOLDER}`)]) ??
    // A public package writes such files for other reasons, as to mark a folder as CommonJS.
    (manifest.private ? firstMatch([...scripts, ...named], WRITES_MANIFEST) : undefined)
  );
}
