import { setMaxListeners } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Probot } from 'probot';
import { statusOf } from '../github/errors.js';
import { InputError, messageOf } from '../support/errors.js';
import type { Machine } from '../validate/machine.js';
import type { Workers } from '../workers/remote-executor.js';
import { createClients } from './github/clients.js';
import { missingFrom } from './github/registration.js';
import { raisePostponed } from './health/due.js';
import { createRoutes } from './http/routes.js';
import { listen, requestHandler } from './http/server.js';
import { createMetrics } from './metrics.js';
import { runPeriodicTasks } from './periodic-tasks.js';
import { createPublisher } from './publish/publisher.js';
import { createDispatcher } from './queue/dispatcher.js';
import { readAllowances } from './runs/deploy-allowances.js';
import { createRunner } from './runs/runner.js';
import type { Services } from './services.js';
import type { Settings } from './settings.js';
import { openAppStore } from './store/store.js';

/** Stopping loses nothing, so it does not wait long for a request to GitHub. */
const LONGEST_STOP_MS = 8000;

/** A wrong key stops the start. An outage does not, because webhooks can be stored meanwhile. */
async function checkIdentity({ clients, log }: Services): Promise<void> {
  try {
    const missing = missingFrom(await clients.registration());
    if (missing.length > 0) {
      log.warn(
        `The App's settings on GitHub lack ${missing.join(', ')}. It works without, but not all of it: see docs/app.md.`,
      );
    }
  } catch (cause) {
    if (statusOf(cause) !== 401 && statusOf(cause) !== 404) return log.warn(messageOf(cause));
    throw new InputError('GitHub does not accept this APP_ID with this private key.', {
      remedy: 'Check both against the App’s settings page, and check this machine’s clock.',
      cause,
    });
  }
}

async function workersFor({ settings: { redisUrl }, machine, log }: Services): Promise<Workers | undefined> {
  if (!redisUrl) return undefined;
  const { connectWorkers } = await import('../workers/remote-executor.js');
  return connectWorkers({ redisUrl, machine, warn: (message) => log.warn(message) });
}

async function serveWith(services: Services, probot: Probot, workers: Workers | undefined): Promise<void> {
  const { settings, log } = services;
  const webhooks = await probot.getNodeMiddleware();
  const { server, url } = await listen(settings);
  const addresses = { serverUrl: settings.serverUrl, publicUrl: settings.publicUrl ?? url };
  const publisher = createPublisher(services, addresses);
  const runner = createRunner(services, publisher, workers, () => raisePostponed(services, dispatcher));
  const dispatcher = createDispatcher(services, (target) => {
    runner.reconcile();
    void publisher.show(target);
  });
  probot.onAny(({ id, name, payload }) => dispatcher.accept(id, name, payload));
  server.on('request', requestHandler(services, webhooks, createRoutes(services, addresses, runner)));
  if (!settings.publicUrl) log.warn(`PUBLIC_URL is not set, so comments link to ${url}.`);
  log.info(`Listening on ${url}`);

  const periodic = runPeriodicTasks(services, dispatcher, () => {
    runner.reconcile();
    publisher.resume();
    dispatcher.resume();
    raisePostponed(services, dispatcher);
  });
  await untilAborted(services.stopping);
  log.info('Stopping. Unfinished runs go on at the next start.');
  server.close();
  const parts = Promise.all([periodic, dispatcher.idle(), publisher.idle(), runner.idle()]);
  await Promise.race([parts, sleep(LONGEST_STOP_MS, undefined, { ref: false })]);
  server.closeAllConnections();
}

function untilAborted(signal: AbortSignal): Promise<unknown> {
  return new Promise((resolve) => (signal.aborted ? resolve(undefined) : signal.addEventListener('abort', resolve)));
}

/** Runs the GitHub App until `stopping` fires. */
export async function serve(settings: Settings, machine: Machine, stopping: AbortSignal): Promise<void> {
  const { appId, privateKey, webhookSecret, webhookPath, apiUrl, logLevel, logFormat, deployFile } = settings;
  if (deployFile) readAllowances(deployFile);
  setMaxListeners(0, stopping);
  const probot = new Probot({
    appId,
    privateKey,
    secret: webhookSecret,
    webhookPath,
    baseUrl: apiUrl,
    logLevel,
    logFormat,
  });
  const { log } = await probot.ready();
  const clients = createClients(await probot.auth(), settings, log);
  const store = openAppStore(join(machine.home, 'app', 'app.db'));
  const services = { settings, store, clients, machine, metrics: createMetrics(store), log, stopping };
  let workers: Workers | undefined;
  try {
    await checkIdentity(services);
    workers = await workersFor(services);
    await serveWith(services, probot, workers);
  } finally {
    await workers?.close();
    store.close();
  }
}
