/** setup.py, setup.cfg and requirements files, read as text. */
import { posix } from 'node:path';
import { type Manifests, visitAll } from '../declared.js';

export interface Written {
  readonly file: string;
  /** As PEP 508 writes it, if it is a requirement at all. */
  readonly line: string;
  readonly extra?: string;
  readonly doubt?: string;
}

export interface Setup {
  readonly name?: string;
  readonly url?: string;
  readonly requires: readonly Written[];
}

/** The values of an INI file by `section.key`, each as its lines. */
function iniOf(text: string): Map<string, string[]> {
  const values = new Map<string, string[]>();
  let section = '';
  let lines: string[] = [];
  for (const line of text.split('\n').filter((one) => !/^\s*([#;]|$)/.test(one))) {
    const [, heading, key, value = ''] = /^\[(.*)\]|^([^\s=:][^=:]*)[=:](.*)/.exec(line) ?? [];
    if (heading) section = heading;
    if (key) {
      lines = [];
      values.set(`${section}.${key.trim()}`, lines);
    }
    const content = (key ? value : line).replace(/\s#.*/, '').trim();
    if (!heading && content) lines.push(content);
  }
  return values;
}

/** The requirements of these files, and of those that they include. */
export async function listedIn(files: Manifests, paths: readonly string[]): Promise<Written[]> {
  const written: Written[] = [];
  await visitAll(paths, async (file) => {
    const lines = ((await files.read(file)) ?? '').replaceAll('\\\n', '').split('\n');
    return lines.flatMap((whole) => {
      const line = whole.replace(/(^|\s)#.*|\s--[a-z].*/, '').trim();
      const included = /^(?:-r|--requirement)[ =]*(\S+)/.exec(line)?.[1];
      written.push({ file, line: /[#&]egg=([\w.-]+)/.exec(line)?.[1] ?? line });
      return included ? posix.join(file, '..', included) : [];
    });
  });
  return written.sort((a, b) => a.file.localeCompare(b.file));
}

export async function setupCfgOf(files: Manifests, file: string): Promise<Setup> {
  const values = iniOf((await files.read(file)) ?? '');
  const requires: Written[] = [];
  for (const [key, lines] of values) {
    const [isList, extra] = /^options\.(?:install_requires|extras_require\.(.+))$/.exec(key) ?? [];
    if (!isList) continue;
    const named = /^file:(.*)/.exec(lines.join(','))?.[1]?.split(',');
    const listed =
      named &&
      (await listedIn(
        files,
        named.map((path) => posix.join(file, '..', path.trim())),
      ));
    requires.push(...(listed ?? lines.map((line) => ({ file, line }))).map((one) => ({ ...one, extra })));
  }
  return { name: values.get('metadata.name')?.[0], url: values.get('metadata.url')?.[0], requires };
}

const STRING_OR_COMMENT = /#.*|"""[\s\S]*?(?:"""|$)|'''[\s\S]*?(?:'''|$)|"(?:\\.|[^"\\\n])*"?|'(?:\\.|[^'\\\n])*'?/g;
/** In the outline, each string is `§` and its number. */
const LITERAL = /^(§\d+|[[(](?:\s|,|§\d+)*[\])])\s*(?:[,)\n]|$)/;

/** Literals count, also through a variable that is set once. Any other string in the file is only a hint. */
export function setupPyOf(source: string, file: string): Setup {
  const strings: string[] = [];
  const outline = source.replace(STRING_OR_COMMENT, (text) =>
    text.startsWith('#') ? '' : `§${strings.push(text.replace(/^("""|'''|["'])|("""|'''|["'])$/g, '')) - 1}`,
  );
  const stringsIn = (code = ''): string[] => [...code.matchAll(/§(\d+)/g)].map(([, at]) => strings[Number(at)] ?? '');
  const literalAt = (code: string): string | undefined => {
    const variable = /^([A-Za-z_]\w*)\s*[,)]/.exec(code)?.[1];
    if (!variable) return LITERAL.exec(code)?.[1];
    const [, value, ...again] = outline.split(new RegExp(`^${variable} *= *`, 'm'));
    const isChanged = new RegExp(`^[ \\t]+${variable} *=(?! *${variable}\\b)|\\b${variable}\\.(remove|pop|clear)`, 'm');
    return value !== undefined && again.length === 0 && !isChanged.test(outline) ? LITERAL.exec(value)?.[1] : undefined;
  };
  const call = outline.slice(Math.max(0, outline.search(/\bsetup\s*\(|\bdict\(\s*name\b/)));
  const argument = (name: string): string[] => {
    // What stands in further brackets belongs to another call, as in `Extension(name=…)`.
    const own = [...call.matchAll(new RegExp(`[(,]\\s*${name}\\s*=\\s*`, 'g'))].slice(0, 20).find(({ index }) => {
      const before = call.slice(0, index + 1);
      return before.split('(').length - before.split(')').length === 1;
    });
    return stringsIn(own && literalAt(call.slice(own.index + own[0].length)));
  };
  const sure = argument('install_requires').flatMap((text) => text.split('\n'));
  const hints = stringsIn(outline.match(/[[(,]\s*§\d+(?=\s*[,\])])/g)?.join()).filter((line) => !sure.includes(line));
  const doubt = 'only running setup.py would show what it is for';
  return {
    ...{ name: argument('name')[0], url: argument('url')[0] },
    requires: [...sure.map((line) => ({ file, line })), ...hints.map((line) => ({ file, line, doubt }))],
  };
}
