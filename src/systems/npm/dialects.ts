import { join } from 'node:path';
import type { ManagerKind } from './manager.js';

/** What differs between the package managers' command lines. */
export interface Dialect {
  readonly lockfiles: readonly string[];
  readonly install: readonly string[];
  /** For `install`. */
  withoutScripts(version: string): string[];
  /** Runs a shell's line as a script of the current folder's package would run. */
  exec(line: string): string[];
  readonly listWorkspaces: readonly string[];
  /** The folders in what `listWorkspaces` printed, absolute or relative to the root. */
  workspacesIn(stdout: string): string[];
  /** Packs the current folder's package into the empty `folder`. */
  pack(folder: string): string[];
  /** The scripts that `npm publish` runs before it packs, and that neither `install` nor `pack` runs here. */
  readonly publishScripts: readonly string[];
  /** What stands between a script's name and its arguments. */
  readonly beforeArguments: readonly string[];
  env(downloadsDir: string): Record<string, string>;
}

const lines = (text: string): string[] => text.split('\n').filter(Boolean);

/** pnpm 10 reads `npm_config_*`, and pnpm 11 only `pnpm_config_*`. */
function pnpmSettings(settings: Record<string, string>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(settings).flatMap(([key, value]) => ['npm', 'pnpm'].map((tool) => [`${tool}_config_${key}`, value])),
  );
}

export const DIALECTS: Readonly<Record<ManagerKind, Dialect>> = {
  npm: {
    lockfiles: ['package-lock.json', 'npm-shrinkwrap.json'],
    install: ['install', '--include=dev'],
    withoutScripts: () => ['--ignore-scripts'],
    exec: (line) => ['exec', '--call', line],
    listWorkspaces: ['exec', '--workspaces', '--call', 'pwd'],
    workspacesIn: lines,
    // npm keeps what it packs in its cache.
    pack: (folder) => ['pack', '--loglevel=warn', '--pack-destination', folder, '--cache', join(folder, 'cache')],
    publishScripts: ['prepublishOnly'],
    beforeArguments: ['--'],
    env: () => ({}),
  },
  pnpm: {
    lockfiles: ['pnpm-lock.yaml'],
    install: ['install', '--no-frozen-lockfile'],
    withoutScripts: () => ['--ignore-scripts'],
    exec: (line) => ['exec', 'sh', '-c', line],
    listWorkspaces: ['list', '--recursive', '--depth=-1', '--parseable'],
    workspacesIn: (stdout) => lines(stdout).filter((line) => line.startsWith('/')),
    pack: (folder) => ['pack', '--pack-destination', folder],
    publishScripts: ['prepublish', 'prepublishOnly'],
    beforeArguments: [],
    env: (downloadsDir) =>
      pnpmSettings({
        store_dir: join(downloadsDir, 'pnpm', 'store'),
        cache_dir: join(downloadsDir, 'pnpm', 'cache'),
        // With hard links, a build that edits an installed file would edit the store.
        package_import_method: 'clone-or-copy',
        side_effects_cache: 'false',
        enable_global_virtual_store: 'false',
        verify_deps_before_run: 'false',
        manage_package_manager_versions: 'false',
        package_manager_strict: 'false',
        pm_on_fail: 'ignore',
        allow_unused_patches: 'true',
        update_notifier: 'false',
      }),
  },
  yarn: {
    lockfiles: ['yarn.lock'],
    install: ['install', '--non-interactive', '--no-progress', '--production=false'],
    withoutScripts: () => ['--ignore-scripts'],
    exec: (line) => ['exec', '--', 'sh', '-c', line],
    listWorkspaces: ['--silent', 'workspaces', 'info'],
    workspacesIn: (stdout) =>
      Object.values<{ location: string }>(JSON.parse(stdout)).map((workspace) => workspace.location),
    pack: (folder) => ['pack', '--filename', join(folder, 'package.tgz')],
    // Its install runs `prepare` for no workspace.
    publishScripts: ['prepublishOnly', 'prepare'],
    beforeArguments: [],
    env: (downloadsDir) => ({
      YARN_CACHE_FOLDER: join(downloadsDir, 'yarn', 'cache'),
      YARN_DISABLE_SELF_UPDATE_CHECK: 'true',
      SKIP_YARN_COREPACK_CHECK: '1',
    }),
  },
  berry: {
    lockfiles: ['yarn.lock'],
    install: ['install'],
    withoutScripts: (version) => [version.startsWith('2.') ? '--skip-builds' : '--mode=skip-build'],
    exec: (line) => ['exec', line],
    listWorkspaces: ['workspaces', 'list', '--json'],
    workspacesIn: (stdout) => lines(stdout).map((line) => (JSON.parse(line) as { location: string }).location),
    pack: (folder) => ['pack', '--out', join(folder, 'package.tgz')],
    publishScripts: ['prepublish', 'prepublishOnly', 'prepare'],
    beforeArguments: [],
    env: (downloadsDir) => ({
      YARN_GLOBAL_FOLDER: join(downloadsDir, 'yarn-berry'),
      YARN_ENABLE_IMMUTABLE_INSTALLS: 'false',
      YARN_ENABLE_IMMUTABLE_CACHE: 'false',
      YARN_ENABLE_TELEMETRY: 'false',
      YARN_ENABLE_INLINE_BUILDS: 'true',
    }),
  },
};
