import colors from 'picocolors';
import { checkBuilds } from '../doctor/builds.js';
import { type Check, findingFrom, ok } from '../doctor/check.js';
import { checkAccess, checkGit, checkSandbox } from '../doctor/setup.js';
import { gitHubSettings } from '../github/client.js';
import { ExplainedError } from '../support/errors.js';
import { counted } from '../support/words.js';
import { EXIT } from './exit.js';
import type { Io } from './io.js';
import { localCommunity, type PlanOptions, planFor } from './planning.js';
import { type BuildingOptions, hasColor, printJson } from './running.js';
import { chooseSandbox, openWorkshop } from './workshop.js';

type DoctorOptions = PlanOptions & Omit<BuildingOptions, 'cache'>;

const hasFailed = ({ status }: Check): boolean => status === 'failed';

function textOf({ kind, name, status, message, remedy, log }: Check, color: boolean): string {
  const { green, yellow, red } = colors.createColors(color);
  const mark = { ok: green('ok     '), warning: yellow('warning'), failed: red('FAILED ') }[status];
  const more = status === 'ok' ? [] : [remedy, log && `Log: ${log}`].filter(Boolean);
  const lines = [`${name === kind ? name : `${kind} ${name}`}: ${message}`, ...more];
  return `${mark} ${lines.map((line) => line?.replace(/\p{Cc}+/gu, ' ')).join('\n        ')}\n`;
}

/** Stops at the first stage that has a failure, since the later ones would only repeat it. */
async function examine(options: DoctorOptions, io: Io, onCheck: (check: Check) => void): Promise<void> {
  const passes = (checks: readonly Check[]): boolean => {
    checks.forEach(onCheck);
    return !checks.some(hasFailed);
  };
  const confining = options.sandbox === false ? [] : [await checkSandbox(io.env, options.sandbox === true)];
  if (!passes([await checkGit(io.env), ...confining])) return;
  const sandbox = await chooseSandbox(options.sandbox, false, io);
  if (!sandbox && confining[0]?.status === 'ok')
    io.stderr.write('The builds run without it. To build as the Action and the App do, give --sandbox.\n');
  const workshop = openWorkshop(io, { jobs: options.jobs, sandbox, allowLocal: true });
  const community = await localCommunity(options, workshop.machine, io);
  onCheck(
    ok({ kind: 'community', name: community.file }, `It lists ${counted(community.projects.length, 'project')}.`),
  );
  if (
    !passes(
      await checkAccess(
        community,
        Object.keys({ ...options.pin, ...options.local }),
        workshop.sources,
        gitHubSettings(io.env).serverUrl,
        io.signal,
      ),
    )
  )
    return;
  const { plan } = await planFor(undefined, options, workshop, io, community);
  const onStep = (activity: string): void => void io.stderr.write(`${activity}\n`);
  await checkBuilds(plan, { ...workshop, only: options.only, network: options.network, onCheck, onStep });
}

export async function doctorCommand(_args: readonly string[], options: DoctorOptions, io: Io): Promise<number> {
  const checks: Check[] = [];
  const onCheck = (check: Check): void => {
    checks.push(check);
    const output = options.json ? io.stderr : io.stdout;
    output.write(textOf(check, hasColor(output, io)));
  };
  await examine(options, io, onCheck).catch((error) => {
    if (io.signal.aborted || !(error instanceof ExplainedError)) throw error;
    onCheck(findingFrom({ kind: 'community', name: 'set-up' }, error, 'Mend that, and run doctor again.'));
  });
  const failed = checks.filter(hasFailed).length;
  const edges = checks.filter(({ kind, status }) => kind === 'edge' && status === 'ok').length;
  if (options.json) printJson({ checks }, io);
  else
    io.stdout.write(
      failed > 0
        ? `${counted(failed, 'check')} failed.\n`
        : `All is well: ${counted(edges, 'edge')} can catch a break.\n`,
    );
  return failed > 0 ? EXIT.failed : EXIT.success;
}
