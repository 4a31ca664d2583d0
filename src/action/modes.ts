import { join } from 'node:path';
import * as core from '@actions/core';
import { headsIn } from '../bot/stamp.js';
import { throttledUpdater } from '../github/updater.js';
import type { RunResult } from '../result/result.js';
import { messageOf } from '../support/errors.js';
import { buildOrder, splitOrder } from './build.js';
import { isPrivileged } from './event.js';
import { reportHealth } from './health.js';
import type { Inputs } from './inputs.js';
import { matrixOf, parsePart, WHOLE } from './matrix.js';
import { mergeResults, readResults, resultsDir } from './merge.js';
import { type Order, readOrder, writeOrder } from './order.js';
import { conclude, outputFile, outputResult } from './outputs.js';
import { takeOrder } from './plan.js';
import { createPublisher, type Publisher } from './publisher.js';
import { relay } from './relay.js';
import type { Step } from './step.js';

/** An edit costs three requests, and a workflow's token has 1,000 an hour for the whole repository. */
const EDIT_INTERVAL_MS = 60_000;

function outputDbuildFile({ workDir }: Step, { plan }: Order): Promise<void> {
  return outputFile('dbuild-file', join(workDir, 'validation.dbuild'), plan.file);
}

async function finish(step: Step, publisher: Publisher, order: Order, result: RunResult): Promise<void> {
  if (order.health) await reportHealth(step, order, result);
  await conclude(step, publisher, result, {
    dbuildFile: order.plan.file,
    allowInconclusive: order.allowInconclusive,
    heads: headsIn(order.plan),
  });
}

async function all(step: Step): Promise<void> {
  const taken = await takeOrder(step);
  if (!taken) return;
  const { order, publisher } = taken;
  await outputDbuildFile(step, order);
  const onError = (error: unknown): void => core.warning(messageOf(error));
  const updater = throttledUpdater(publisher.progress, { onError, intervalMs: EDIT_INTERVAL_MS });
  const result = await buildOrder(step, order, WHOLE, updater.update);
  await updater.stop();
  await finish(step, publisher, order, result);
}

async function plan(step: Step): Promise<void> {
  const order = (await takeOrder(step))?.order;
  if (!order) return;
  await outputDbuildFile(step, order);
  core.setOutput('plan-digest', await writeOrder(step, order));
  core.setOutput('deploy', order.deploy);
  const mayRunCode = !(order.fromFork && isPrivileged(step.event));
  core.setOutput('matrix', matrixOf(mayRunCode ? await splitOrder(step, order) : [WHOLE]));
  core.setOutput('result', 'planned');
}

async function split(step: Step): Promise<void> {
  core.setOutput('matrix', matrixOf(await splitOrder(step, readOrder(step))));
}

async function build(step: Step): Promise<void> {
  const [order, part] = [readOrder(step), parsePart(step.inputs.part)];
  await outputDbuildFile(step, order);
  await outputResult(await buildOrder(step, order, part), join(resultsDir(step.workDir), `${part.index}.json`), order);
}

async function report(step: Step): Promise<void> {
  const order = readOrder(step);
  await outputDbuildFile(step, order);
  const result = mergeResults(order, await readResults(step.workDir, order));
  await finish(
    step,
    createPublisher(step, order.plan.subject, { askedAt: order.at, frame: order.frame }),
    order,
    result,
  );
}

const MODES: Record<Inputs['mode'], (step: Step) => Promise<void>> = { all, plan, split, build, report, relay };

export function runMode(step: Step): Promise<void> {
  return MODES[step.inputs.mode](step);
}
