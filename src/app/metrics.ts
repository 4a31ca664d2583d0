import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { Store } from './store/store.js';

export interface Metrics {
  readonly registry: Registry;
  readonly webhooks: Counter<'outcome'>;
  readonly answerSeconds: Histogram;
  readonly results: Counter<'result'>;
  readonly runSeconds: Histogram;
  readonly retries: Counter;
  readonly dropped: Counter<'what'>;
}

/** No label names a repository or a run, because `/metrics` asks for no password. */
export function createMetrics({ inbox, runs, landings }: Store): Metrics {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  const named = (name: string, help: string): { name: string; help: string; registers: Registry[] } => ({
    name: `dbuild_validator_${name}`,
    help,
    registers: [registry],
  });
  const gauge = (name: string, help: string, count: () => number): Gauge =>
    new Gauge({
      ...named(name, help),
      collect(): void {
        this.set(count());
      },
    });
  for (const state of ['queued', 'running']) {
    gauge(
      `runs_${state}`,
      `Runs that are ${state}.`,
      () => runs.unfinished().filter((run) => run.state === state).length,
    );
  }
  gauge('events_waiting', 'Stored webhooks that are not handled yet.', () => inbox.waiting().length);
  gauge(
    'runs_unpublished',
    'Runs whose comment or check is behind.',
    () => runs.unpublished().length + landings.unpublished().length,
  );
  return {
    registry,
    webhooks: new Counter({ ...named('webhooks_total', 'Signed webhooks.'), labelNames: ['outcome'] }),
    answerSeconds: new Histogram(named('webhook_answer_seconds', 'Time to answer a webhook.')),
    results: new Counter({ ...named('runs_total', 'Runs that ended.'), labelNames: ['result'] }),
    runSeconds: new Histogram({
      ...named('run_seconds', 'Time that a run spent building.'),
      buckets: [10, 30, 60, 180, 600, 1800, 3600, 14_400, 57_600],
    }),
    retries: new Counter(named('retries_total', 'Steps that were put off because GitHub failed.')),
    dropped: new Counter({ ...named('dropped_total', 'Steps that were given up.'), labelNames: ['what'] }),
  };
}
