const BUILD_FILES = ['pyproject.toml', 'setup.py'];
/** These also configure the scripts and the documentation of projects in other languages. */
const WEAK_SIGNS = ['setup.cfg', 'requirements.txt'];
export const COMPILED_BUILDS = ['Cargo.toml', 'go.mod', 'go.work', 'CMakeLists.txt'];
const OTHER_BUILDS = ['package.json', 'pnpm-workspace.yaml', ...COMPILED_BUILDS];

export const TEST_FILE = /(^|\/)(test_[^/]*|[^/]*_test|tests?)\.py$/;
const SCRIPT = /\.([cm]?[jt]sx?|vue|svelte)$/;
const ASIDE = /(^|\/)(docs?|website|_?static|assets|examples?|vendor|node_modules)\//;
const TOOLING = /^(scripts?|tools?|ci|hack|\.[^/]+)\//;

/** Beside another tool's build, it takes tests in Python, and against npm also far more Python than JavaScript. */
export function isPythonProject(paths: readonly string[]): boolean {
  const has = (names: readonly string[]): boolean => names.some((name) => paths.includes(name));
  const own = paths.filter((path) => !ASIDE.test(path));
  const tested = own.some((path) => TEST_FILE.test(path) && !TOOLING.test(path));
  if (!has(OTHER_BUILDS)) return has(BUILD_FILES) || (has(WEAK_SIGNS) && tested);
  if (!has(BUILD_FILES) || !tested) return false;
  if (!has(['package.json', 'pnpm-workspace.yaml'])) return true;
  return own.filter((path) => path.endsWith('.py')).length > 2 * own.filter((path) => SCRIPT.test(path)).length;
}

/** `setup.py` can read any file. What it reads elsewhere shows when the project is resolved. */
export function isDefinition(path: string): boolean {
  return /\.(toml|cfg|ini|txt|in|pip|lock)$|(^|\/)(setup\w*|\w+_build|\w*backend\w*|_*(about|version|meta)\w*)\.py$|(^|\/)\.python-version$/.test(
    path,
  );
}
