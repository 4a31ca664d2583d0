import { type JsonObject, keepSpelling, toJson } from '../hocon/value.js';
import { type ReadOptions, readSource } from './read.js';
import { openSource } from './source.js';

/**
 * A dbuild file as plain data that stands alone: checked, with includes, properties and substitutions worked in.
 * Its shape is as written, so one value may stand for a list. A number such as `1.10` has become text.
 */
export async function resolveTemplate(path: string, options: ReadOptions): Promise<JsonObject> {
  const { tree } = await readSource(await openSource(path, options), options.systems);
  const { properties: _workedIn, ...rest } = toJson(tree, keepSpelling) as JsonObject;
  return rest;
}
