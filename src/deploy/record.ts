/** Deploys one record. */
import type { Selector } from '../dbuild/model.js';
import type { StoredFile } from '../engine/artifacts.js';
import type { Deployment } from '../result/result.js';
import { messageOf } from '../support/errors.js';
import type { DeployInput } from './deployer.js';
import { indexOf } from './index-file.js';
import * as metadata from './maven-metadata.js';
import { type ChosenModule, selectModules } from './select.js';
import type { OpenSigner, Signer } from './sign.js';
import type { Target } from './target.js';
import { inParallel, type Uploader, withUploader } from './uploader.js';

export interface CheckedRecord {
  readonly target: Target;
  readonly projects: readonly Selector[];
  readonly openSigner: OpenSigner | undefined;
  readonly index: { readonly target: Target; readonly filename: string } | undefined;
}

const isDescriptor = ({ path }: StoredFile): boolean => /\.pom$|\/ivy[^/]*\.xml$/.test(path);

/** Descriptors go last, so that a resolver never finds a module whose jar is still missing. */
async function uploadFiles(
  files: StoredFile[],
  uploader: Uploader,
  input: DeployInput,
  signer?: Signer,
): Promise<void> {
  let done = 0;
  for (const batch of [files.filter((file) => !isDescriptor(file)), files.filter(isDescriptor)]) {
    await inParallel(batch, async ({ path, sha256 }) => {
      await uploader.publish(path, await input.fileOf(sha256), signer);
      input.log(`[${++done}/${files.length}] ${path}`);
    });
  }
}

/** A list that cannot be read is left alone: replacing it would hide the repository's other versions. */
async function listVersions(modules: readonly ChosenModule[], uploader: Uploader, notes: string[]): Promise<void> {
  const byList = new Map<string, metadata.Coordinates[]>();
  for (const module of modules.flatMap((chosen) => metadata.mavenCoordinates(chosen) ?? [])) {
    const path = metadata.versionListPath(module);
    byList.set(path, [...(byList.get(path) ?? []), module]);
  }
  const publish = async (path: string, xml: string): Promise<void> =>
    uploader.publish(path, await uploader.fileWith(xml));
  await inParallel([...byList], async ([path, versions]) => {
    for (const module of versions.filter(({ version }) => metadata.isSnapshot(version))) {
      await publish(metadata.snapshotPath(module), metadata.snapshotMetadata(module));
    }
    const merged = await uploader
      .read(path)
      .then((existing) => versions.reduce<string | undefined>(metadata.withVersion, existing))
      .catch(
        () => void notes.push(`${path} cannot be read and was left as it is, so only the exact version resolves.`),
      );
    if (merged) await publish(path, merged);
  });
}

export async function deployRecord(record: CheckedRecord, input: DeployInput): Promise<Deployment> {
  const { target, index } = record;
  const errors: string[] = [];
  try {
    const { modules, skipped } = selectModules(record.projects, input.projects);
    const files = modules.flatMap((module) => module.files);
    errors.push(...skipped);
    for (const line of [...skipped, `Deploying to ${target.uri}`]) input.log(line);
    await withUploader(target, input, async (uploader) => {
      const signer = await record.openSigner?.(input.signal);
      await uploadFiles(files, uploader, input, signer).finally(signer?.close);
      await listVersions(modules, uploader, errors);
    });
    if (index) {
      input.log(`Writing the index ${index.filename} to ${index.target.uri}`);
      await withUploader(index.target, input, async ({ put, fileWith }) =>
        put(index.filename, await fileWith(indexOf(modules))),
      );
    }
    input.signal.throwIfAborted();
    const deployed = modules.map(({ id, version, subproject, project }) => ({
      module: id,
      version,
      subproject,
      project,
    }));
    return { uri: target.uri, status: 'deployed', modules: deployed, errors };
  } catch (error) {
    input.log(`The deploy to ${target.uri} failed. ${messageOf(error)}`);
    return { uri: target.uri, status: 'failed', modules: [], errors: [messageOf(error), ...errors] };
  }
}
