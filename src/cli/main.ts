#!/usr/bin/env node
import { constants } from 'node:os';
import { runProgram } from './program.js';

const stop = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  // The second one ends the process at once, and the watchdog then kills its builds.
  process.on(signal, () => {
    if (stop.signal.aborted) process.exit(128 + constants.signals[signal]);
    stop.abort(new Error('Cancelled.'));
  });
}
for (const stream of [process.stdout, process.stderr]) {
  // A reader such as `head` may leave early.
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE' && error.code !== 'EIO') throw error;
  });
}

// The package brings the SDK that it was tested with, so a warning about later releases is not the user's concern.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

const { stdout, stderr } = process;
const io = { env: { ...process.env }, cwd: process.cwd(), signal: stop.signal, stdout, stderr };
process.exitCode = await runProgram(process.argv.slice(2), io);
