/** Crates, beside `cargo build` and `cargo test` with a `[patch]` for each upstream clone. */
import { dirname, join } from 'node:path';
import { removeTree } from '../src/support/files.js';
import { crate, startCargoRegistry } from '../test/support/cargo-family.js';
import { races } from './native.js';

function project(name: string, upstream: string[], steps: number) {
  const sum = ['helper::greet().len()', ...upstream.map((other) => `${other}::size()`)].join(' + ');
  return crate(name, {
    needs: Object.fromEntries(['helper', ...upstream].map((other) => [other, '1'])),
    code: `/// \`\`\`\n/// assert!(${name}::size() > 0);\n/// \`\`\`\npub fn size() -> usize { ${sum} }`,
    tests: { grows: `let mut x = size(); for _ in 0..${steps} { x = x.wrapping_mul(x) | 1 } assert!(x > 0);` },
  });
}

export async function run({ quick }: { quick: boolean }) {
  const registry = await startCargoRegistry();
  registry.release(crate('helper'));
  const script = async (clone: string, upstream: string[]) => {
    const paths = upstream.map((name) => `patch.crates-io.${name}.path=${JSON.stringify(join(dirname(clone), name))}`);
    const settings = ['build.incremental=false', ...paths].map((setting) => `--config=${setting}`);
    for (const command of ['build', 'test']) await registry.cargo(clone, command, ...settings);
  };
  try {
    const contest = { name: 'Cargo, empty build cache', env: registry.env, project, script };
    return await races({ ...contest, stepsInASecond: 200_000_000 }, quick);
  } finally {
    registry.close();
    await Promise.all([registry.env.CARGO_HOME, registry.env.DBUILD_VALIDATOR_DOWNLOADS].map(removeTree));
  }
}
