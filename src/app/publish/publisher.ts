import pLimit from 'p-limit';
import { COMPANIONS_NAME, checkName } from '../../bot/standing.js';
import { writeCheck } from '../../github/checks.js';
import type { GitHub } from '../../github/client.js';
import { companionMarker, type SingleComment, singleComment } from '../../github/comment.js';
import { isTransient } from '../../github/errors.js';
import { isPrivate } from '../../github/repositories.js';
import { messageOf } from '../../support/errors.js';
import { withRetries } from '../github/retry.js';
import { keyOf } from '../queue/events.js';
import { createKeyedQueue } from '../queue/keyed-queue.js';
import { type Run, subjectOf } from '../runs/run.js';
import { retryPolicyFor, type Services } from '../services.js';
import type { StoredLanding } from '../store/landings.js';
import { publishHealth } from './health-issue.js';
import { type Addresses, checkOf, landingCheckOf, reportOf } from './presentation.js';

/** The only writer of comments, checks and issues. It brings GitHub in line with the database, one target at a time. */
export interface Publisher {
  /** Resolves when nothing about the target is left to write. */
  show(target: string): Promise<void>;
  resume(): void;
  idle(): Promise<unknown>;
}

/** Octokit's queue of writes stays short, so a reaction or a result never waits behind much. */
const WRITES_AT_ONCE = 4;

export function createPublisher(services: Services, addresses: Addresses): Publisher {
  const { store, clients, metrics, log, stopping } = services;
  const limit = pLimit(WRITES_AT_ONCE);
  /** These know their comment's id, which saves listing the conversation for each edit. */
  const underWay = new Map<string, SingleComment>();
  const isLatest = (run: Run): boolean => store.runs.latest(keyOf(run.target))?.id === run.id;

  /** A locked conversation or a removed installation must not hold up what can be written. */
  function unlessRefused<T>(what: string, { target }: Pick<Run, 'target'>, write: Promise<T>): Promise<T | undefined> {
    return write.catch((error) => {
      if (isTransient(error)) throw error;
      metrics.dropped.inc({ what });
      log.warn({ target: keyOf(target) }, messageOf(error));
      return undefined;
    });
  }

  async function copyToCompanions(github: GitHub, run: Run, author: string): Promise<void> {
    const { pull, plan, state, view } = run;
    if (!pull || !plan?.companions.length || state !== 'done' || view.result === 'cancelled') return;
    const confidential = await isPrivate(github, pull.repo);
    for (const pullRequest of plan.companions.filter((companion) => companion.state === 'open')) {
      if (confidential && !(await isPrivate(github, pullRequest.repo))) continue;
      const copy = singleComment(github, { pullRequest, author, marker: companionMarker(pull) });
      await unlessRefused('companion', run, copy.write(reportOf(addresses, run, { companion: true })));
    }
  }

  async function comment(github: GitHub, run: Run): Promise<void> {
    if (run.target.branches) return publishHealth(services, addresses, run);
    if (!run.pull || !isLatest(run)) return;
    const author = await clients.author();
    const target = keyOf(run.target);
    const own = underWay.get(target) ?? singleComment(github, { pullRequest: run.pull, author });
    if (run.state === 'done') underWay.delete(target);
    else underWay.set(target, own);
    if (run.ending === 'ignored' && !(await own.read())) return;
    await unlessRefused('comment', run, own.write(reportOf(addresses, run)));
    await copyToCompanions(github, run, author);
  }

  async function check(github: GitHub, run: Run): Promise<number | undefined> {
    if (run.target.branches) return undefined;
    const target = keyOf(run.target);
    const latest = store.runs.latest(target) ?? run;
    // A merge queue acts on the first conclusion, so a replaced run leaves its check open for the latest.
    if (run.target.group && latest.id !== run.id) return undefined;
    const name = checkName({ partial: run.only.length > 0 });
    const { repo, commit } = subjectOf(run);
    const obsolete = subjectOf(latest).commit !== commit;
    const continues = (id: string): boolean => {
      const earlier = store.runs.get(id)?.target;
      return earlier?.group !== undefined && keyOf(earlier) === target;
    };
    const place = { repo, commit, name, obsolete, externalId: run.id, id: run.shown.checkId, continues };
    return writeCheck(github, place, checkOf(addresses, run, store.communities.get(run.keeper ?? '')));
  }

  async function showLanding(landing: StoredLanding): Promise<void> {
    const { target, commit, externalId } = landing;
    const place = { repo: target.repo, commit, name: COMPANIONS_NAME, obsolete: false, externalId, id: null };
    await unlessRefused(
      'check',
      landing,
      writeCheck(clients.installation(target.installation), place, landingCheckOf(landing)),
    );
    store.landings.markPublished(landing);
  }

  /** Makes the next write that is due, and tells whether there was one. */
  async function writeNext(target: string): Promise<boolean> {
    if (stopping.aborted) return false;
    const run = store.runs.firstUnpublished(target);
    if (!run) {
      const [landing] = store.landings.unpublished(target);
      if (landing) await showLanding(landing);
      return landing !== undefined;
    }
    const github = clients.installation(run.target.installation);
    const markShown = (fields: Partial<Run['shown']>): void =>
      store.runs.update(run.id, ({ shown }) => ({ shown: { ...shown, ...fields } }));
    // A check that turns green is what people act on, so the comment is right by then.
    if (run.shown.revision !== run.revision && (run.state === 'done' || run.shown.state === run.state)) {
      await unlessRefused('comment', run, comment(github, run));
      markShown({ revision: run.revision });
    } else {
      const checkId = await unlessRefused('check', run, check(github, run));
      markShown({ state: run.state, checkId: checkId ?? run.shown.checkId });
    }
    return true;
  }

  const queue = createKeyedQueue(
    async (target) => {
      while (await withRetries(() => limit(() => writeNext(target)), retryPolicyFor(services, target)));
    },
    (error, target) => stopping.aborted || log.error({ target }, messageOf(error)),
  );

  return {
    show: queue.wake,
    resume(): void {
      const landings = store.landings.unpublished().map(({ target }) => keyOf(target));
      for (const target of new Set([...store.runs.unpublished(), ...landings])) void queue.wake(target);
    },
    idle: queue.idle,
  };
}
