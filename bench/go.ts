/** Go modules, beside `go mod edit -replace`, `go mod tidy`, `go build` and `go test` in each clone. */
import { join } from 'node:path';
import { execa } from 'execa';
import { removeTree } from '../src/support/files.js';
import { goFile, goMod, goTests, pathOf } from '../test/support/go-family.js';
import { scratch } from '../test/support/scratch.js';
import { races, type TimedContest } from './native.js';

function project(name: string, upstream: string[], steps: number) {
  const sum = [`len(fmt.Sprint("${name}"))`, ...upstream.map((other) => `${other}.Size()`)].join(' + ');
  return {
    'go.mod': goMod(
      name,
      upstream.map((other) => `${other} v1.0.0`),
    ),
    'size.go': goFile(name, ['fmt', ...upstream.map(pathOf)], `func Size() int { return ${sum} }`),
    'size_test.go': goTests(name, [], {
      Grows: `x := uint64(Size()); for i := 0; i < ${steps}; i++ { x = x*x + 1 }; if x == 0 { t.Fail() }`,
    }),
  };
}

export async function run({ quick }: { quick: boolean }) {
  const downloads = scratch();
  const GOCACHE = join(downloads, 'downloads/go/build');
  const env = { DBUILD_VALIDATOR_DOWNLOADS: downloads, GOPROXY: 'off' };
  const contest: TimedContest = {
    ...{ name: 'Go, empty build cache', env, project, stepsInASecond: 800_000_000 },
    async script(cwd, upstream) {
      const replaced = upstream.map((other) => `-replace=${pathOf(other)}=../${other}`);
      const rewiring =
        upstream.length > 0
          ? [
              ['mod', 'edit', ...replaced],
              ['mod', 'tidy'],
            ]
          : [];
      for (const args of [...rewiring, ['build', './...'], ['test', './...']]) {
        await execa('go', args, { cwd, env: { ...env, GOCACHE } });
      }
    },
  };
  const cold = { ...contest, name: 'Go, empty build cache and GOCACHE', reset: () => removeTree(GOCACHE) };
  try {
    // These leave GOCACHE warm for the others.
    const coldRows = quick ? [] : await races(cold, quick);
    return [...(await races(contest, quick)), ...coldRows];
  } finally {
    await removeTree(downloads);
  }
}
