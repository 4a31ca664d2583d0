/** What dbuild puts under `vars` before it resolves a file: properties files, `vars.sys` and `vars.auto`. */
import { tmpdir, type } from 'node:os';
import { delimiter, dirname, sep } from 'node:path';
import { type LoadOptions, pathOfFileUrl, placesOf } from '../hocon/load.js';
import { propertiesNode, readProperties } from '../hocon/properties.js';
import { resolveHocon } from '../hocon/resolve.js';
import type { ObjectNode } from '../hocon/syntax.js';
import type { Scalar, Value } from '../hocon/value.js';
import type { Env } from '../support/env.js';
import { InputError } from '../support/errors.js';

export interface VariableOptions extends LoadOptions {
  /** Without it, no variable or system property of this machine is visible. */
  readonly env?: Env | undefined;
  /** From `-Dkey=value`. */
  readonly defines?: Readonly<Record<string, string>> | undefined;
  /** Reads an `http:` or `https:` properties file. Without it, those are refused. */
  readonly download?: ((url: string) => Promise<string>) | undefined;
  readonly now?: Date;
}

export function definesNode(values: Env, file: string, prefix: string[]): ObjectNode {
  const at = { file };
  const properties = Object.entries(values).flatMap(([key, value]) =>
    value === undefined ? [] : [{ key, value, at }],
  );
  return propertiesNode(properties, at, prefix);
}

/** Those of Java's system properties that need no JVM. */
function systemProperties(env: Env, baseDir: string | undefined): Env {
  return {
    'user.home': env.HOME,
    'user.name': env.USER ?? env.LOGNAME,
    'user.dir': baseDir,
    'java.home': env.JAVA_HOME,
    'java.io.tmpdir': tmpdir(),
    'os.name': type() === 'Darwin' ? 'Mac OS X' : type(),
    'file.separator': sep,
    'path.separator': delimiter,
    'line.separator': '\n',
  };
}

async function propertiesText({ text: uri, at }: Scalar, options: VariableOptions): Promise<[string, string]> {
  if (/^https?:/i.test(uri) && options.download) return [await options.download(uri), uri.replace(/\/\/[^/]*@/, '//')];
  const path = pathOfFileUrl(uri);
  if (path === undefined || !options.files) {
    const remedy = options.files ? 'Name a file, as in "file:local.properties".' : 'Put its values under vars.';
    throw new InputError(`The properties "${uri}" cannot be read from here.`, { at, remedy });
  }
  for (const file of placesOf(path, [options.baseDir, dirname(at.file)])) {
    const text = await options.files(file);
    if (text !== undefined) return [text, file];
  }
  throw new InputError(`The properties file "${path}" was not found.`, { at, remedy: 'Check the path.' });
}

async function propertiesFiles(root: ObjectNode, options: VariableOptions): Promise<ObjectNode[]> {
  const resolved = resolveHocon([root], { env: options.env, only: 'properties' });
  const listed = resolved.kind === 'object' ? resolved.fields.get('properties')?.value : undefined;
  const nodes: ObjectNode[] = [];
  for (const uri of listed?.kind === 'list' ? listed.items : [listed]) {
    if (uri?.kind !== 'string') continue;
    const [text, file] = await propertiesText(uri, options);
    nodes.push(propertiesNode(readProperties(text, file), { file }, ['vars']));
  }
  return nodes;
}

/** The file beats its properties files, and a later one of those an earlier. `vars.sys` and `vars.auto` beat all. */
export async function resolveWithVariables(root: ObjectNode, options: VariableOptions): Promise<Value> {
  const { env, defines = {}, baseDir, now = new Date() } = options;
  const timestamp = now.toISOString().replace(/[-:]|\.\d+/g, '');
  const system = definesNode({ ...(env && systemProperties(env, baseDir)), ...defines }, '-D', ['vars', 'sys']);
  const automatic = definesNode({ timestamp }, root.at.file, ['vars', 'auto']);
  const hidden = { ...root, entries: [...system.entries, ...automatic.entries] };
  const defined = { ...definesNode(defines, '-D', ['vars', 'sys']), at: root.at };
  return resolveHocon([...(await propertiesFiles(root, options)), root, defined], { env, hidden });
}
