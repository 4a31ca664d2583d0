import { posix } from 'node:path';
import { parseToml, tableOf } from '../cargo/toml.js';
import {
  type Declared,
  type DeclaredModule,
  type DeclaredNeed,
  foldersMatching,
  type ManifestReader,
  type Manifests,
  parsed,
} from '../declared.js';
import { listedIn, setupCfgOf, setupPyOf, type Written } from './declared-setup.js';
import { LOCKFILES } from './locks.js';
import { extraOf } from './markers.js';
import { declaredBy, groupsOf, type Member } from './member.js';
import { PYPROJECT } from './pyproject.js';
import { idOf, normalised, parseRequirement, type Requirement } from './requirement.js';

const FOR_TESTS = /^(tests?|testing)$/;
const LIST = /^(requirements([-_./][\w-]+)?|[\w-]+[-_./]requirements)\.txt$/;
const TEST_LIST = /^(requirements([-_./](tests?|testing))?|(tests?|testing)[-_./]requirements)\.txt$/;
const NOT_FOR_TESTS = 'the tests may not install it';

function needOf(file: string, { name, specifier, marker }: Requirement, dev: boolean, doubt?: string): DeclaredNeed {
  const isConditional = marker !== undefined && !/^\(?extra == "[^"]*"\)?$/.test(marker);
  const why = doubt ?? (isConditional ? `it holds only where ${marker}` : undefined);
  return { id: idOf(name), file, version: specifier || undefined, dev, doubt: why };
}

function parsePyproject(text: string, file: string) {
  const table = parseToml(text, file);
  const { data: pyproject, error } = PYPROJECT.safeParse(table);
  if (!pyproject) throw new Error(`${error.issues[0]?.path.join('.')}: ${error.issues[0]?.message}.`);
  const member: Member = { dir: '', path: '', label: '', file: 'pyproject.toml', pyproject, isPackage: false };
  const dynamic = tableOf(tableOf(tableOf(tableOf(table.tool).setuptools).dynamic).dependencies);
  return { pyproject, declared: declaredBy(member), groups: groupsOf(member), lists: [dynamic.file ?? []].flat() };
}

/** A package is mostly named after the folder that it is imported by. */
function guessedModules({ paths }: Manifests): DeclaredModule[] {
  const folders = paths.flatMap(
    (path) => /^(?:src\/)?(?!tests?\/|docs\/|examples\/)(\w+)\/__init__\.py$/.exec(path)?.[1] ?? [],
  );
  const doubt = 'its setup.py works out the package’s name';
  return folders.map((folder) => ({ id: idOf(normalised(folder)), file: 'setup.py', doubt }));
}

/** `testsAsUsual`: the validator installs what has "test" in its name, which under tox it does not. */
async function packageIn(
  files: Manifests,
  folder: string,
  testsAsUsual: boolean,
): Promise<Declared & { members: string[] }> {
  const at = (name: unknown): string => posix.join(folder, String(name));
  const [toml, cfg, script] = await Promise.all([
    parsed(files, at('pyproject.toml'), (text) => parsePyproject(text, at('pyproject.toml'))),
    setupCfgOf(files, at('setup.cfg')),
    parsed(files, at('setup.py'), (text) => setupPyOf(text, at('setup.py'))),
  ]);
  const { project, tool = {}, 'build-system': backend } = toml?.pyproject ?? {};
  const doubtOf = (purpose: string | undefined): string | undefined =>
    purpose === undefined || (testsAsUsual && FOR_TESTS.test(normalised(purpose))) ? undefined : NOT_FOR_TESTS;
  // The standard table overrules setuptools' own files, unless it says that they tell.
  const isStated = project !== undefined && !project.dynamic?.some((key) => key.endsWith('dependencies'));
  const written: Written[] = [
    ...(isStated ? [] : [...cfg.requires, ...(script?.requires ?? [])]),
    ...(await listedIn(files, toml?.lists.map(at) ?? [])),
    ...(backend?.requires ?? []).map((line) => ({
      file: at('pyproject.toml'),
      line,
      doubt: 'only its build needs it',
    })),
  ];
  const needs = [
    ...(toml?.declared?.requires ?? []).map((one) =>
      needOf(at('pyproject.toml'), one, extraOf(one) !== undefined, doubtOf(extraOf(one))),
    ),
    ...[...(toml?.groups ?? [])].flatMap(([group, all]) =>
      all.map((one) => needOf(at('pyproject.toml'), one, true, doubtOf(group))),
    ),
    ...written.flatMap(({ file, line, extra, doubt }) => {
      const one = parseRequirement(line);
      return one ? needOf(file, one, extra !== undefined, doubt ?? doubtOf(extra)) : [];
    }),
  ];

  const [name, file] =
    [
      [project?.name ?? tool.poetry?.name, 'pyproject.toml'],
      [script?.name, 'setup.py'],
      [cfg.name, 'setup.cfg'],
    ].find(([one]) => one) ?? [];
  const isVirtual = [tool.uv?.package, tool.poetry?.['package-mode'], tool.pdm?.distribution].includes(false);
  // uv locks a project that has no build system as no package.
  const isLockedAsNone = !backend && !tool.uv?.package && files.paths.includes('uv.lock');
  const withheld = isVirtual || isLockedAsNone ? 'its settings say that it is no package' : undefined;
  const { members = [], exclude = [] } = tool.uv?.workspace ?? {};
  return {
    modules: name
      ? [{ id: idOf(normalised(name)), file: at(file), withheld }]
      : script && folder === '.'
        ? guessedModules(files)
        : [],
    needs,
    origins: [...(toml?.declared?.origins ?? []), ...[cfg.url, script?.url].filter((url) => url !== undefined)],
    members: [...members, ...exclude.map((pattern) => `!${pattern}`)],
  };
}

async function read(files: Manifests): Promise<Declared> {
  const isLocked = LOCKFILES.some((name) => files.paths.includes(name));
  const settings = await Promise.all(['pyproject.toml', 'setup.cfg', 'tox.ini'].map((name) => files.read(name)));
  const hasTox = files.paths.includes('tox.toml') || /^\[(tool\.tox|tox:tox|testenv)/m.test(settings.join('\n'));
  const testsAsUsual = isLocked || !hasTox;
  const root = await packageIn(files, '.', testsAsUsual);
  const folders = foldersMatching(files, 'pyproject.toml', root.members);
  const packages = [root, ...(await Promise.all(folders.map((folder) => packageIn(files, folder, testsAsUsual))))];

  const isInstalled = (path: string): boolean =>
    testsAsUsual && TEST_LIST.test(path) && !(isLocked && path === 'requirements.txt');
  const lists = files.paths.filter((path) => LIST.test(path));
  const listed = await Promise.all(
    [true, false].map(async (sure) =>
      (
        await listedIn(
          files,
          lists.filter((path) => isInstalled(path) === sure),
        )
      ).flatMap(({ file, line }) => {
        const one = parseRequirement(line);
        return one ? needOf(file, one, true, sure ? undefined : NOT_FOR_TESTS) : [];
      }),
    ),
  );
  const modules = packages.flatMap((one) => one.modules);
  const needs = [...packages.flatMap((one) => one.needs), ...listed.flat()];
  return {
    modules,
    needs: needs.filter(({ id }) => !modules.some((module) => module.id === id)),
    origins: packages.flatMap((one) => one.origins),
  };
}

export const pythonManifests: ManifestReader = { read };
