/** Eight worker processes on one machine. The projects are real npm packages whose builds wait, so few cores suffice. */
import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { listen } from '../test/support/http-server.js';
import { npmApp, npmLib, sleepFor } from '../test/support/npm-family.js';
import { type Cluster, startCluster } from '../test/workers/cluster.js';

const WORKERS = 8;
/** Each project needs the one this far before it: four layers, each twice as wide as there are workers. */
const WIDTH = 16;

async function schedule(cluster: Cluster, projects: number, waitSeconds: number) {
  const family = Array.from({ length: projects }, (_, index) => {
    const needs = index >= WIDTH ? [`p${index - WIDTH}`] : [];
    const make = index + WIDTH < projects ? npmLib : npmApp;
    return [`p${index}`, make(`p${index}`, { needs, build: sleepFor(waitSeconds * 1000), test: false })];
  });
  const plan = await cluster.plan(Object.fromEntries(family));
  const start = performance.now();
  const result = await cluster.start(plan).result;
  if (result.result !== 'success') throw new Error(`The run did not pass: ${JSON.stringify(result)}`);
  const [seconds, ideal] = [(performance.now() - start) / 1000, (projects * waitSeconds) / WORKERS];
  // Tells idle workers from builds that a busy machine has slowed down.
  const busy = result.projects.reduce((sum, row) => sum + row.seconds, 0) / WORKERS / seconds;
  return {
    name: `${projects} projects that wait ${waitSeconds} s each, on ${WORKERS} workers`,
    value: `${seconds.toFixed(0)} s, ${(seconds / ideal).toFixed(2)} times the ideal ${ideal} s; workers ${Math.round(busy * 100)} % busy`,
    target: 'at most 1.25 times',
    met: seconds <= 1.25 * ideal,
  };
}

/** The build holds a connection open, which closes when its process dies. */
async function cancellation(cluster: Cluster) {
  let arrive = (_response: ServerResponse) => {};
  const arrived = new Promise<ServerResponse>((resolve) => {
    arrive = resolve;
  });
  const server = await listen((_request, _body, response) => arrive(response));
  const { stop } = cluster.start(
    await cluster.plan({ held: npmApp('held', { build: `require('http').get('${server.url}')` }) }),
  );
  const closed = once(await arrived, 'close');
  const start = performance.now();
  stop.abort(new Error('Cancelled.'));
  await closed.finally(server.close);
  const seconds = (performance.now() - start) / 1000;
  return {
    name: 'From a cancellation to the end of the build on a worker',
    value: `${seconds.toFixed(2)} s`,
    target: 'at most 5 s',
    met: seconds <= 5,
  };
}

export async function run({ quick }: { quick: boolean }) {
  const cluster = await startCluster();
  try {
    await Promise.all(Array.from({ length: quick ? 1 : WORKERS }, () => cluster.addWorker()));
    // A shorter schedule would measure how eight cold workers start, and not how they are kept busy.
    return [await cancellation(cluster), ...(quick ? [] : [await schedule(cluster, 64, 30)])];
  } finally {
    await cluster.close();
  }
}
