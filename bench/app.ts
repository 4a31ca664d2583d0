/** The built server under a burst of webhooks with real builds behind them, and under a very long log. */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { removeTree } from '../src/support/files.js';
import { until } from '../test/app/server.js';
import { startWorld, type World } from '../test/app/world.js';
import { npmApp } from '../test/support/npm-family.js';
import { ROOT } from '../test/support/tools.js';

const SENDERS = 4;
const HOUR_MS = 3_600_000;

/** A thread of its own holds the stopwatch, because the local GitHub blocks this one whenever it runs git. */
const STOPWATCH = `const { parentPort } = require('node:worker_threads');
parentPort.on('message', async ({ url, request, port }) => {
  const start = performance.now();
  const response = await fetch(url, request);
  await response.text();
  port.postMessage({ status: response.status, ms: performance.now() - start });
  port.close();
});`;

function peakMegabytes(w: World) {
  const status = readFileSync(`/proc/${w.server().pid}/status`, 'utf8');
  return (Number(/VmHWM:\s+(\d+)/.exec(status)![1]) * 1024) / 1e6;
}

/** Each pull request is opened and pushed to nine times. A sender goes on as soon as it has its answer. */
async function burst(w: World, count: number) {
  const repos = Array.from({ length: Math.ceil(count / 10) }, () => w.family({ app: false }).lib);
  const pulls = Array.from({ length: count }, (_, index) => w.github.openPull(repos[index % repos.length]!));
  const steps = Array.from({ length: 10 }, (_, round) =>
    pulls.map((pull) => {
      if (round > 0) w.github.push(pull);
      return { pull, state: { ...pull }, webhook: w.hooks.pull(round > 0 ? 'synchronize' : 'opened', pull) };
    }),
  ).flat();

  const stopwatch = new Worker(STOPWATCH, { eval: true, execArgv: [] });
  const times: number[] = [];
  const { post } = w.app;
  w.app.post = async (url, request) => {
    const { port1, port2: port } = new MessageChannel();
    stopwatch.postMessage({ url, request, port }, [port]);
    const [{ status, ms }] = await once(port1, 'message');
    times.push(ms);
    return status;
  };
  await w.app.post(`${w.url}/healthz`, {});
  times.length = 0;
  const send = async () => {
    for (let step = steps.shift(); step; step = steps.shift()) {
      Object.assign(step.pull, step.state);
      await w.app.deliver(step.webhook);
    }
  };
  await Promise.all(Array.from({ length: SENDERS }, send));
  await stopwatch.terminate();
  w.app.post = post;

  await w.settled(HOUR_MS);
  const right = pulls.filter((pull) => {
    const [comment, ...more] = w.ours(pull);
    return (
      more.length === 0 && comment?.body.includes(pull.head) && w.checksOn(pull.head).at(-1)?.conclusion === 'success'
    );
  });
  const refused = w.app.deliveries.filter(({ status_code }) => status_code !== 200).length;
  const p99 = times.sort((a, b) => a - b)[Math.ceil(times.length * 0.99) - 1]!;
  return { sent: times.length, p99, lost: refused + count - right.length };
}

/** Builds a project that prints `size` MB, searches its log and downloads it. Gives the peak of the memory. */
async function longLog(w: World, size: number) {
  const build = `(async () => {
    const megabyte = ('x'.repeat(99) + '\\n').repeat(10000);
    for (let i = 0; i < ${size}; i++) await new Promise((resolve) => process.stdout.write(megabyte, resolve));
  })()`;
  const pull = await w.open(w.family({ app: false }).lib, { changes: npmApp('lib', { build }) });
  await until(() => w.checksOn(pull.head)[0]?.conclusion, undefined, HOUR_MS);
  const { rows, check } = await w.outcome(pull);
  await (await fetch(`${rows.lib!.log}?from=error`)).text();
  let bytes = 0;
  for await (const chunk of (await fetch(`${check.details_url}/raw/lib`)).body!) bytes += chunk.length;
  return { peak: peakMegabytes(w), bytes, passed: check.conclusion === 'success' };
}

async function withServer<T>(measure: (w: World) => Promise<T>) {
  const w = await startWorld({ entry: [join(ROOT, 'dist/cli/main.js')] });
  try {
    return await measure(w);
  } finally {
    await w.close();
    for (const folder of [w.home, ...[...w.github.repos.values()].map(({ dir }) => dir)]) await removeTree(folder);
  }
}

export async function run({ quick }: { quick: boolean }) {
  const [count, size] = quick ? [10, 100] : [100, 1000];
  const { sent, p99, lost, peak } = await withServer(async (w) => ({
    ...(await burst(w, count)),
    peak: peakMegabytes(w),
  }));
  const [short, long] = await withServer(async (w) => [await longLog(w, 10), await longLog(w, size)] as const);
  const growth = long.peak - short.peak;
  const what = `${sent} webhooks for ${count} pull requests`;
  return [
    { name: `${what}, p99 answer`, value: `${p99.toFixed(0)} ms`, target: '100 ms', met: p99 < 100 },
    { name: `${what}, lost`, value: String(lost), target: '0', met: lost === 0 },
    { name: `${what}, the server’s peak memory`, value: `${peak.toFixed(0)} MB`, target: '300 MB', met: peak < 300 },
    {
      name: `the server’s peak memory with a log of ${size} MB, against one of 10 MB`,
      value: `${long.peak.toFixed(0)} MB against ${short.peak.toFixed(0)} MB; ${(long.bytes / 1e6).toFixed(0)} MB served`,
      target: 'within 50 MB',
      met: long.passed && growth < 50,
    },
  ];
}
