/** `init --discover` */
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { COMMUNITY_PATH } from '../../community/keys.js';
import type { Progress } from '../../discover/api.js';
import { discover, type Given } from '../../discover/discover.js';
import { doubtCustomised, type Existing, entriesOf, projectsText } from '../../discover/entries.js';
import { readExisting } from '../../discover/existing.js';
import { additionsOf, printable, reportOf } from '../../discover/report.js';
import { gitHubSettings } from '../../github/client.js';
import { InputError, MachineError } from '../../support/errors.js';
import type { Io, Output } from '../io.js';

export type Place = Pick<Given, 'repo' | 'folder'>;

export interface Discovered {
  /** The nearest few siblings of each tool. Reading which tool versions one needs takes a dozen requests. */
  readonly samples: readonly Place[];
  /** The lines under `projects:`. */
  readonly projects: string;
}

const STEPS_IN_A_LOG = 10;
const SAMPLES_OF_A_TOOL = 5;

function progressOn(output: Output): Progress & { clear(): void } {
  const clear = (): void => void (output.isTTY && output.write('\r\x1b[K'));
  return {
    clear,
    say(line) {
      clear();
      output.write(`${line}\n`);
    },
    count(doing, done, of) {
      clear();
      const step = Math.max(10, Math.ceil(of / STEPS_IN_A_LOG));
      if (output.isTTY) output.write(`${doing}: ${done} of ${of}`);
      else if (done === of || done % step === 0) output.write(`${doing}: ${done} of ${of}\n`);
    },
  };
}

async function existingIn(root: string, serverUrl: string, progress: Progress): Promise<Existing | undefined> {
  try {
    return await readExisting(join(root, COMMUNITY_PATH), serverUrl);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    progress.say(
      `${COMMUNITY_PATH} cannot be compared here, so all that is found is shown: ${printable(error.problem)}`,
    );
    return { projects: [], names: [], customised: false };
  }
}

/** Prints what it finds. It throws if the search had to stop, since a part of the graph can mislead. */
export async function discoverProjects(
  root: string,
  [repo = '', ...named]: readonly string[],
  owners: readonly string[],
  { env, signal, stdout, stderr }: Io,
): Promise<Discovered> {
  const odd = owners.find((owner) => !/^\w[\w-]*$/.test(owner));
  if (odd)
    throw new InputError(`"${odd}" is not a user or an organisation.`, {
      remedy: 'Write its name alone, as in --owner acme.',
    });
  const settings = gitHubSettings(env);
  const progress = progressOn(stderr);
  if (!settings.token) {
    progress.say('Without GITHUB_TOKEN, GitHub answers 60 requests an hour, and shows no private repositories.');
  }
  const existing = await existingIn(root, settings.serverUrl, progress);
  const siblings = named.map((one) => ({ repo: one, folder: '' }));
  const home = resolve(env.DBUILD_VALIDATOR_HOME || join(env.HOME || homedir(), '.dbuild-validator'));
  const discovery = await discover({
    ...{ repo, owners, settings, progress, signal, memoryDir: join(home, 'discover') },
    given: [...(existing?.projects ?? []), ...siblings],
  }).finally(progress.clear);

  if (existing) doubtCustomised(discovery, existing);
  stdout.write(reportOf(discovery));
  const { stopped, resumable } = discovery;
  if (stopped) {
    const kept = resumable ? 'What was read is kept for the next run' : `What was read could not be kept in ${home}`;
    throw new MachineError(`${stopped.problem} The search is incomplete, so nothing was written. ${kept}.`, stopped);
  }
  const entries = entriesOf(discovery, siblings, existing);
  if (existing) stdout.write(additionsOf(entries, COMMUNITY_PATH));
  const others = entries.filter((entry) => entry.repo !== discovery.self.name || entry.build?.folder);
  const samples = [...new Set(others.map(({ build }) => build?.system))]
    .flatMap((system) => others.filter(({ build }) => build?.system === system).slice(0, SAMPLES_OF_A_TOOL))
    .map((entry) => ({ repo: entry.repo, folder: entry.build?.folder ?? '' }));
  return { samples, projects: projectsText(entries) };
}
