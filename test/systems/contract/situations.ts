/** The ways in which a build on top of another goes wrong in any tool, each with what the run must say. */
import { expect } from 'vitest';
import type { validate } from '../../support/validate-projects.js';

type Run = Awaited<ReturnType<typeof validate>>;

export interface Situation {
  title: string;
  /** Whether `app`'s own command passes by hand on the changed `lib`. */
  byHand: boolean;
  /** Keys of the community file. */
  file?: object;
  check(run: Run): void;
}

function isRegression({ result, rows, troubles }: Run) {
  const culprit = rows.lib.status === 'failed' ? rows.lib : rows.app;
  expect([result, culprit.status, culprit.blame, culprit.cause], troubles).toEqual([
    'failed',
    'failed',
    'regression',
    null,
  ]);
}

function breaksApp(run: Run) {
  expect(run.rows.lib.status, run.troubles).toBe('passed');
  isRegression(run);
}

function passesOnTheChange({ result, rows, troubles }: Run) {
  expect(result, troubles).toBe('success');
  expect(rows.app.rewired.map(({ from }) => from)).toContain('lib');
  expect(rows.app.tests?.passed).toBeGreaterThan(0);
}

export const SITUATIONS = {
  indirect: {
    title: 'app reaches lib through a released library, or pins, locks or overrides it',
    byHand: false,
    check(run) {
      breaksApp(run);
      expect(run.rows.app.rewired.map(({ from }) => from)).toContain('lib');
    },
  },
  notHandedOn: {
    title: 'lib does not hand on a module, and app uses its release',
    byHand: true,
    check({ result, rows, troubles }) {
      expect(result).not.toBe('success');
      expect(rows.app, troubles).toMatchObject({ status: 'failed', phase: 'rewire' });
      expect(rows.app.summary).toContain('deps.ignore');
    },
  },
  testsStop: {
    title: 'app’s tests stop being found, are skipped, or end early with status 0',
    byHand: true,
    check: breaksApp,
  },
  failureUnreported: {
    title: 'a test fails, and no report shows it',
    byHand: false,
    check: breaksApp,
  },
  secondPush: {
    title: 'a second push changes a generator, a macro or a plugin',
    byHand: false,
    check: breaksApp,
  },
  retry: {
    title: 'a test would pass on what its failed attempt left behind',
    byHand: false,
    file: { retries: 1 },
    check: breaksApp,
  },
  droppedDependency: {
    title: 'lib drops a dependency that its code still needs',
    byHand: false,
    check: breaksApp,
  },
  unknownDependency: {
    title: 'lib comes to need something that no registry has',
    byHand: false,
    check: isRegression,
  },
  oldFailure: {
    title: 'one test of app has long failed, and the change crashes the rest or breaks its namesake',
    byHand: false,
    check: breaksApp,
  },
  oldMajorInTool: {
    title: 'only a development tool of app asks for an old major version of lib',
    byHand: true,
    check(run) {
      passesOnTheChange(run);
      expect(run.rows.app.notes.join(' ')).toMatch(/keeps the release/);
    },
  },
  versionCheck: {
    title: 'app checks lib’s version by a range, a rule or at run time',
    byHand: true,
    check: passesOnTheChange,
  },
  developmentCycle: {
    title: 'lib needs app for its own tests',
    byHand: true,
    check(run) {
      passesOnTheChange(run);
      expect(run.rows.lib.rewired.map(({ from }) => from)).toContain('app');
      expect(run.rows.lib.tests?.passed).toBeGreaterThan(0);
    },
  },
  ordinary: {
    title: 'the plain command passes',
    byHand: true,
    check: passesOnTheChange,
  },
} satisfies Record<string, Situation>;

export type SituationName = keyof typeof SITUATIONS;
