import type { DeployRecord } from '../dbuild/model.js';
import type { Deployment } from '../result/result.js';
import { InputError } from '../support/errors.js';
import { confine, type DeployAllowance } from './allow.js';
import type { Deployer } from './deployer.js';
import { checkIndexFilename } from './index-file.js';
import { type CheckedRecord, deployRecord } from './record.js';
import { checkSelectors } from './select.js';
import { checkSigning } from './sign.js';
import type { DeploySite } from './target.js';
import { checkTarget } from './targets/index.js';

export interface DeployerOptions extends DeploySite {
  /** Absent: the records are the user's own and may name any target and file. */
  readonly allow?: readonly DeployAllowance[];
}

async function checkRecord(record: DeployRecord, site: DeploySite, signal: AbortSignal): Promise<CheckedRecord> {
  const { projects, sign, index } = record;
  return {
    projects,
    target: await checkTarget(record, site, signal),
    index: index && { filename: checkIndexFilename(index.filename), target: await checkTarget(index, site, signal) },
    openSigner: sign && (await checkSigning(sign, site, signal)),
  };
}

/** Puts the record's place before the message, which may name a second file. */
function located(error: unknown, { origin }: DeployRecord): unknown {
  if (!(error instanceof InputError)) return error;
  const [, file = origin, line] = /^(.*):(\d+)$/.exec(origin) ?? [];
  const at = { file, line: line === undefined ? undefined : Number(line) };
  const problem = new InputError(error.problem, { at: error.at }).message;
  return new InputError(problem, { at, remedy: error.remedy, cause: error });
}

export function createDeployer({ allow, ...site }: DeployerOptions): Deployer {
  return {
    async prepare(records, projects, signal) {
      const checked: CheckedRecord[] = [];
      for (const record of records) {
        try {
          checkSelectors(record.projects, projects);
          checked.push(await checkRecord(allow ? confine(record, allow) : record, site, signal));
        } catch (error) {
          throw located(error, record);
        }
      }
      return {
        async run(input) {
          // In turn, since two records may write the same files.
          const deployments: Deployment[] = [];
          for (const record of checked) deployments.push(await deployRecord(record, input));
          return deployments;
        },
      };
    },
  };
}
