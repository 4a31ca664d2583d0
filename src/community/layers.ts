/** Follows `_extends` and merges as Probot does: objects key by key, lists one after the other, the base first. */
import { Setting } from '../dbuild/setting.js';
import type { Value } from '../hocon/value.js';
import { InputError } from '../support/errors.js';
import { cleanText } from '../support/text-file.js';
import { FILE_KEYS, LIMITS } from './keys.js';
import type { CommunityFile } from './source.js';
import { parseYaml } from './yaml.js';

export interface Layers {
  readonly root: Setting;
  /** The file in which a setting was written. */
  fileOf(setting: Setting): CommunityFile;
}

function merge(base: Value, over: Value): Value {
  if (base.kind === 'list' && over.kind === 'list') return { ...over, items: [...base.items, ...over.items] };
  if (base.kind !== 'object' || over.kind !== 'object') return over;
  const fields = new Map(base.fields);
  for (const [key, field] of over.fields) {
    const under = fields.get(key)?.value;
    fields.set(key, under ? { ...field, value: merge(under, field.value) } : field);
  }
  return { ...over, fields };
}

function parse({ name, text }: CommunityFile): Setting {
  const value = parseYaml(cleanText(text, name, LIMITS.bytes), name);
  if (value.kind === 'object') return new Setting(value, []);
  throw new InputError(value.kind === 'null' ? 'The file is empty.' : 'The file must consist of keys and values.', {
    at: value.at,
    remedy: 'Start it with "projects:", followed by lines such as "  - acme/io".',
  });
}

export async function readLayers(first: CommunityFile): Promise<Layers> {
  const files = new Map<string, CommunityFile>();
  async function read(file: CommunityFile): Promise<Value> {
    files.set(file.name, file);
    const root = parse(file);
    const target = root.object(FILE_KEYS)._extends;
    if (!target) return root.value;
    const base = await file.extend(target.text(), target.at);
    if (files.has(base.name)) {
      throw target.error(`forms a cycle: ${[...files.keys(), base.name].join(' → ')}`, 'Remove one of them.');
    }
    if (files.size > LIMITS.extendedFiles) {
      throw target.error(`leads through more than ${LIMITS.extendedFiles} files`, 'Shorten the chain.');
    }
    return merge(await read(base), root.value);
  }
  return { root: new Setting(await read(first), []), fileOf: ({ at }) => files.get(at.file) ?? first };
}
