import * as core from '@actions/core';
import { ExplainedError } from '../support/errors.js';
import { readInputs } from './inputs.js';
import { runMode } from './modes.js';
import { createStep } from './step.js';

const stop = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => stop.abort());

try {
  const inputs = readInputs();
  for (const token of [inputs.token, inputs.readToken, inputs.jobToken]) if (token) core.setSecret(token);
  const env = { ...process.env };
  // No child may inherit the tokens, even one that is started without an environment of its own.
  for (const name of Object.keys(env)) if (/^(INPUT|ACTIONS)_/.test(name)) delete process.env[name];
  await runMode(await createStep(inputs, env, stop.signal));
} catch (error) {
  core.setOutput('result', 'error');
  core.setFailed(error instanceof ExplainedError ? error.message : String((error as Error).stack ?? error));
}
