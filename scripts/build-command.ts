import { isBuiltin } from 'node:module';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { ADDONS, BANNER } from './build-bundle.js';

/** What every run loads, and ssh2 (see ssh-library.ts). Other libraries are loaded late if at all, and stay where npm put them. */
const INLINED =
  /^(commander|execa|simple-git|yaml|zod|semver|picomatch|picocolors|proper-lockfile|p-limit|p-retry|smol-toml|@xmldom\/xmldom|ipaddr\.js|fastest-levenshtein|ssh2)(\/|$)/;

const leaveOthersOut: Plugin = {
  name: 'leave-others-out',
  setup({ onResolve }) {
    onResolve({ filter: /^[^./]/ }, ({ path, importer, kind }) => {
      // Split off, a CommonJS library would lose its named exports.
      const isWanted = INLINED.test(path) && kind !== 'dynamic-import';
      const isInlined = isWanted || importer.includes('/node_modules/') || kind === 'entry-point';
      return isInlined || isBuiltin(path) ? undefined : { path, external: true };
    });
  },
};

/**
 * Joins the 800 modules of a run into a few, which Node loads in a third of the time. Late imports stay late.
 * Gives the files that went in.
 */
export async function buildCommand(
  root: string,
  output: Pick<BuildOptions, 'entryPoints' | 'outdir' | 'outExtension'>,
): Promise<string[]> {
  const { metafile } = await build({
    ...output,
    absWorkingDir: root,
    chunkNames: 'chunks/[name]-[hash]',
    bundle: true,
    splitting: true,
    platform: 'node',
    format: 'esm',
    target: 'node20',
    banner: { js: BANNER },
    external: ADDONS,
    metafile: true,
    plugins: [leaveOthersOut],
  });
  return Object.keys(metafile.inputs);
}
