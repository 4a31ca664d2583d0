import { defineConfig } from 'vitest/config';
import { SlowestFirst } from './test/support/slowest-first.js';

const MINUTE = 60_000;
const setupFiles = ['test/support/setup.ts'];

// The time-outs only catch hangs: speed is the benchmark's business.
export default defineConfig({
  test: {
    // One more than CI's cores, since tests also wait: for servers, locks and downloads.
    maxWorkers: 3,
    sequence: { sequencer: SlowestFirst },
    globalSetup: ['test/support/compile.ts'],
    projects: [
      {
        test: {
          name: 'fast',
          include: ['test/**/*.test.ts'],
          exclude: ['test/**/*.real.test.ts', '**/node_modules/**'],
          setupFiles,
          testTimeout: 3 * MINUTE,
          hookTimeout: 3 * MINUTE,
        },
      },
      {
        test: {
          name: 'real',
          include: ['test/**/*.real.test.ts'],
          setupFiles,
          testTimeout: 20 * MINUTE,
          hookTimeout: 20 * MINUTE,
        },
      },
    ],
  },
});
