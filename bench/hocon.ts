/** `config` against Typesafe Config 1.2.1, as whole processes, on files shaped like the Scala community build's. */
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { execa } from 'execa';
import { loadHocon } from '../src/hocon/load.js';
import { resolveHocon } from '../src/hocon/resolve.js';
import { InputError } from '../src/support/errors.js';
import { removeTree } from '../src/support/files.js';
import { lines } from '../test/hocon/read.js';
import { prepareTypesafe } from '../test/hocon/typesafe.js';
import { scratch } from '../test/support/scratch.js';
import { ROOT } from '../test/support/tools.js';

function communityFiles(projects: number): Record<string, string> {
  const files: Record<string, string> = {
    'community.conf': `vars { scala: "", scala: \${?version}, java-options: ["-Xmx1536m", "-Xss2m"], commands: [] }
vars.commands += """${lines(45, (i) => `  def helper${i}(state: State): State = state // a comment`)}"""
vars.commands += "appendScalacOptions "\${?scalac_opts}
vars.commands += "removeScalacOptions -Werror"
vars.base.extra.commands = \${vars.commands}
vars.base.deps.inject: ["com.acme#plugin"]
${lines(projects, (i) => `include "proj/lib${i}.conf"`)}
include "sections.conf"`,
    'sections.conf': lines(
      projects,
      (i) => `build += {
  space: scala.lib${i}
  check-missing: [false, false]
  cross-version: [disabled, standard]
  extraction-version: \${vars.scala}
  sbt-java-options: \${vars.java-options}
  projects: [\${vars.proj.lib${i}}]
}`,
    ),
  };
  for (let i = 0; i < projects; i++) {
    files[`proj/lib${i}.conf`] = `// Why lib${i} is built as it is.
vars.proj.lib${i}: \${vars.base} {
  name: "lib${i}"
  uri: "https://git.example.test/lib${i}.git#${String(i).padStart(40, 'a')}"
  extra.exclude: ["docs", "*JS"]
  ${i % 2 ? 'extra.commands: ${vars.commands} ["set every publishArtifact := true"]' : ''}
}`;
  }
  return files;
}

async function timed(command: string, args: string[], cwd: string) {
  const start = performance.now();
  // With NODE_EXTRA_CA_CERTS, Node parses all its certificates before it runs any program.
  const env = { version: '2.13.16', NODE_EXTRA_CA_CERTS: undefined };
  const { stdout } = await execa(command, [...args, 'community.conf'], { cwd, env });
  return { ms: performance.now() - start, stdout };
}

const median = (runs: { ms: number }[]) => runs.map(({ ms }) => ms).sort((a, b) => a - b)[runs.length >> 1]!;

async function slowestRefusal(): Promise<number> {
  const doubling = (first: string) => `k0 = ${first}\n${lines(90, (i) => `k${i + 1} = \${k${i}}\${k${i}}`)}`;
  const hostile = [
    doubling('x'),
    doubling('[1]'),
    lines(50_000, () => 'k += 1'),
    `k = ${'['.repeat(1e6)}`,
    'include "a"',
  ];
  let slowest = 0;
  for (const text of hostile) {
    const start = performance.now();
    const outcome = await loadHocon(text, 'a.conf', { files: async (path) => (path === 'a.conf' ? text : undefined) })
      .then((root) => resolveHocon([root]))
      .catch((error) => error);
    if (!(outcome instanceof InputError)) throw new Error(`Not refused: ${text.slice(0, 40)}`);
    slowest = Math.max(slowest, performance.now() - start);
  }
  return slowest;
}

export async function run({ quick }: { quick: boolean }) {
  const projects = quick ? 20 : 255;
  const dir = scratch(communityFiles(projects));
  try {
    const java = await prepareTypesafe(dir);
    const ours = [];
    const theirs = [];
    for (let round = 0; round < (quick ? 1 : 7); round++) {
      ours.push(await timed(process.execPath, [join(ROOT, 'dist/cli/main.js'), 'config'], dir));
      theirs.push(await timed('java', java, dir));
    }
    const same = isDeepStrictEqual(JSON.parse(ours[0]!.stdout), JSON.parse(theirs[0]!.stdout));
    const ratio = median(theirs) / median(ours);
    const refusal = await slowestRefusal();
    return [
      {
        name: `config of ${projects} projects, against Typesafe Config 1.2.1`,
        value: `${median(ours).toFixed(0)} ms against ${median(theirs).toFixed(0)} ms: ${ratio.toFixed(1)} times faster${same ? '' : ', OTHER VALUES'}`,
        target: 'the same values, 5 times faster',
        met: same && ratio >= 5,
      },
      {
        name: 'slowest refusal of a hostile file',
        value: `${refusal.toFixed(0)} ms`,
        target: '1 s',
        met: refusal < 1000,
      },
    ];
  } finally {
    await removeTree(dir);
  }
}
