import { type JsonObject, keepSpelling, toJson } from '../hocon/value.js';
import { writeHocon } from '../hocon/write.js';
import { resolveSource } from './source.js';

/** The text of a dbuild file that stands alone, less its `options.deploy`. */
export async function withoutDeploy(text: string, file: string): Promise<string> {
  const tree = toJson(await resolveSource({ text, file }), keepSpelling) as JsonObject;
  return writeHocon({ ...tree, options: { ...(tree.options as JsonObject), deploy: undefined } });
}
