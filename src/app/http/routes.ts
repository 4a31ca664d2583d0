import { restartPage, runPage } from '../../report/html-run.js';
import { packageVersion, resourcePath } from '../../support/package.js';
import { runFolder } from '../../validate/run-folder.js';
import { type Addresses, publicView } from '../publish/presentation.js';
import { type Run, subjectOf } from '../runs/run.js';
import type { Runner } from '../runs/runner.js';
import type { Services } from '../services.js';
import { healthReply } from './health-routes.js';
import { showLog, tailLog } from './log-routes.js';
import { HTML, JSON_TYPE, NOT_FOUND, type Reply, TEXT } from './reply.js';

/** Answers a GET. Nothing here changes anything. */
export type Routes = (url: URL, signal: AbortSignal) => Promise<Reply>;

function asset(name: string, type: string): Reply {
  return { type: `${type}; charset=utf-8`, body: { file: resourcePath('run-page', name) } };
}

export function createRoutes({ store, machine, metrics }: Services, addresses: Addresses, runner: Runner): Routes {
  const version = packageVersion();

  function runReply(run: Run, part: string | undefined): Reply {
    const { id, view, plan, awaiting } = run;
    const { serverUrl } = addresses;
    switch (part) {
      case undefined:
        return { type: HTML, body: runPage({ id, run: view, serverUrl, hasFile: !!plan, awaiting, now: Date.now() }) };
      case 'result.json':
        return { type: JSON_TYPE, body: `${JSON.stringify(publicView(addresses, run), null, 2)}\n` };
      case 'validation.dbuild':
        return plan ? { type: TEXT, body: plan.file } : NOT_FOUND;
      case 'restart':
        return run.target.branches ? NOT_FOUND : { type: HTML, body: restartPage(id, subjectOf(run), serverUrl) };
      default:
        return NOT_FOUND;
    }
  }

  async function underRuns({ pathname, searchParams }: URL, signal: AbortSignal): Promise<Reply> {
    const [, id = '', part, project] = /^\/runs\/([\w-]+)(?:\/([\w.]+)(?:\/([^/]+))?)?$/.exec(pathname) ?? [];
    const stored = store.runs.get(id);
    if (!stored) return NOT_FOUND;
    const run = stored.state === 'done' ? stored : { ...stored, view: runner.liveView(id) ?? stored.view };
    if (project === undefined) return runReply(run, part);
    // The path of the file comes from our record, never from the address.
    const row = run.view.projects.find((one) => encodeURIComponent(one.id) === project);
    if (!row) return NOT_FOUND;
    const file = runFolder(machine.home, run.id).logOf(row.id);
    if (part === 'raw') return { type: TEXT, body: { file } };
    const request = { run, row, file, from: searchParams.get('from'), signal };
    return part === 'logs' ? showLog(request) : part === 'tail' ? tailLog(request) : NOT_FOUND;
  }

  return async (url, signal) => {
    switch (url.pathname) {
      case '/':
        return { type: TEXT, body: 'dbuild-validator. The comment on a pull request links to its run.\n' };
      case '/healthz':
        // Reading the database is the test: if it throws, the answer is 500.
        return {
          type: JSON_TYPE,
          body: JSON.stringify({ status: 'ok', version, runs: store.runs.unfinished().length }),
        };
      case '/metrics':
        return { type: metrics.registry.contentType, body: await metrics.registry.metrics() };
      case '/assets/page.css':
        return asset('page.css', 'text/css');
      case '/assets/page.js':
        return asset('page.js', 'text/javascript');
      default:
        return url.pathname.startsWith('/health/')
          ? healthReply(store, addresses, url.pathname)
          : underRuns(url, signal);
    }
  };
}
