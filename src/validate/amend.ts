import type { ProjectReport } from '../engine/report.js';
import { listed } from '../support/words.js';
import type { Judgement } from '../verdict/evidence.js';

const NO_FAILURE = { phase: null, cause: null, summary: null, excerpt: null, failedTests: [], diagnostics: [] };

/** A project's report with what its judgement has found. That can turn a failure into a pass, or the reverse. */
export function amended(report: ProjectReport, { blame, notes = [], passedIn, summary }: Judgement): ProjectReport {
  const { failedTests = [], status } = report;
  const again =
    passedIn && failedTests.length > 0 ? [`Passed only when run again, alone: ${listed(failedTests)}.`] : [];
  const judged = { ...report, blame, notes: [...(report.notes ?? []), ...again, ...notes] };
  if (passedIn) return { ...judged, ...NO_FAILURE, status: 'passed', tests: passedIn.tests, ran: passedIn.ran };
  if (summary && status === 'passed') return { ...judged, status: 'failed', phase: 'test', cached: false, summary };
  return judged;
}
