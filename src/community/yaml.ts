/** YAML as the same tree that HOCON gives, so that both are checked by the same code. Scalars keep their spelling. */
import {
  type Document,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type Node,
  parseDocument,
  type YAMLError,
  type YAMLMap,
} from 'yaml';
import type { Field, Scalar, Value } from '../hocon/value.js';
import { InputError, type Position } from '../support/errors.js';
import { refuseStray } from '../support/text-file.js';
import { LIMITS } from './keys.js';

const CHECK_SYNTAX = 'Check the indentation, and put text with : # * or brackets in double quotes.';
const EXPLAINED: Partial<Record<YAMLError['code'], readonly [string, string]>> = {
  MULTIPLE_DOCS: ['A second YAML document starts here.', 'Remove this "---" line.'],
  TAB_AS_INDENT: ['This line is indented with a tab.', 'Indent with spaces.'],
  TAG_RESOLVE_FAILED: ['YAML reads text that starts with "!" as a tag.', 'Put it in double quotes.'],
};

function kindOf(text: string): Scalar['kind'] {
  if (/^(?:~|null|Null|NULL|)$/.test(text)) return 'null';
  if (text === 'true' || text === 'false') return 'boolean';
  return /^-?\d+(?:\.\d+)?$/.test(text) ? 'number' : 'string';
}

function tooDeep(at: Position): InputError {
  return new InputError(`Values are nested deeper than the limit of ${LIMITS.nesting}.`, {
    at,
    remedy: 'Flatten them, and check that no alias stands within its own anchor.',
  });
}

/** The parser recurses, so brackets and dashes that pile up are refused before it sees them. */
function refuseDeepNesting(text: string, file: string): void {
  let [line, brackets, indicators] = [1, 0, 0];
  for (const token of new Lexer().lex(text)) {
    if (token === '[' || token === '{') brackets++;
    else if (token === ']' || token === '}') brackets--;
    else if (token === '-' || token === '?') indicators++;
    if (brackets + indicators > LIMITS.nesting) throw tooDeep({ file, line });
    const ends = token.split('\n').length - 1;
    if (ends > 0) [line, indicators] = [line + ends, 0];
  }
}

class Converter {
  #values = 0;
  readonly #anchors = new Map<string, Node>();
  readonly #targets = new Map<Node, Node | undefined>();

  constructor(private readonly positionOf: (offset: number) => Position) {}

  convert(node: unknown, parent: Position, depth: number, repeated = false): Value {
    const start = (node as Node | null)?.range?.[0];
    const at = start === undefined ? parent : this.positionOf(start);
    if (depth > LIMITS.nesting) throw tooDeep(at);
    if (++this.#values > LIMITS.values) {
      throw new InputError(`There are more values than the limit of ${LIMITS.values}.`, { at, remedy: 'Remove some.' });
    }
    if (isAlias(node)) {
      if (!repeated) this.#targets.set(node, this.#anchors.get(node.source));
      const target = this.#targets.get(node);
      if (target) return this.convert(target, at, depth + 1, true);
      const remedy = 'Put text that starts with "*" in double quotes.';
      throw new InputError(`"*${node.source}" is an alias without an anchor.`, { at, remedy });
    }
    const anchor = (node as Node | null)?.anchor;
    if (anchor && !repeated) this.#anchors.set(anchor, node as Node);
    const inner = (child: unknown, near: Position = at): Value => this.convert(child, near, depth + 1, repeated);
    if (isSeq(node)) return { kind: 'list', items: node.items.map((item) => inner(item)), at };
    if (isMap(node)) return { kind: 'object', fields: fieldsOf(node, inner), at };
    const text = isScalar(node) ? String(node.value ?? '') : '';
    // A block's text starts below its | or >.
    refuseStray(isScalar(node) && node.type?.startsWith('BLOCK') ? `\n${text}` : text, at);
    return { kind: !isScalar(node) || node.type === 'PLAIN' ? kindOf(text) : 'string', text, at };
  }
}

function fieldsOf(map: YAMLMap, convert: (node: unknown, near?: Position) => Value): Map<string, Field> {
  const own = new Map<string, Field>();
  for (const pair of map.items) {
    const key = convert(pair.key);
    const { at } = key;
    if (!('text' in key)) throw new InputError('A key must be text.', { at, remedy: CHECK_SYNTAX });
    const first = own.get(key.text);
    if (first)
      throw new InputError(`"${key.text}" repeats the key of line ${first.at.line}.`, { at, remedy: 'Keep one.' });
    own.set(key.text, { value: convert(pair.value, at), at });
  }
  const merged = own.get('<<');
  if (!merged) return own;
  own.delete('<<');
  const bases = (merged.value.kind === 'list' ? merged.value.items : [merged.value]).map((base) => {
    if (base.kind === 'object') return [...base.fields];
    throw new InputError('Only objects can be merged with "<<".', { at: merged.at, remedy: 'Write <<: *anchor.' });
  });
  return new Map([...bases.reverse().flat(), ...own]);
}

/** Both come with text that was copied from a web page, and YAML's own complaint would not name them. */
function refusePasted(text: string, file: string): void {
  const found = /^(?:```|[ -]*(?:\w[\w-]*:)?\u00a0)/m.exec(text);
  if (!found) return;
  const at = { file, line: text.slice(0, found.index).split('\n').length };
  if (found[0] === '```') throw new InputError('This is a Markdown fence.', { at, remedy: 'Remove the line.' });
  throw new InputError('This line has a no-break space.', { at, remedy: 'Type an ordinary space in its place.' });
}

function documentOf(text: string, file: string, lineCounter: LineCounter): Document.Parsed {
  try {
    return parseDocument(text, { schema: 'failsafe', lineCounter, prettyErrors: false, uniqueKeys: false });
  } catch (error) {
    // Keys can pile up too, as in `a: b: c: …`, until the parser runs out of stack.
    throw error instanceof RangeError ? tooDeep({ file, line: lineCounter.lineStarts.length }) : error;
  }
}

export function parseYaml(text: string, file: string): Value {
  refusePasted(text, file);
  refuseDeepNesting(text, file);
  const lineCounter = new LineCounter();
  const positionOf = (offset: number): Position => {
    const { line, col } = lineCounter.linePos(offset);
    return { file, line, column: col };
  };
  const document = documentOf(text, file, lineCounter);
  const fault = document.errors[0] ?? document.warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
  if (fault) {
    const [problem, remedy] = EXPLAINED[fault.code] ?? [`This is not valid YAML: ${fault.message}.`, CHECK_SYNTAX];
    throw new InputError(problem, { at: positionOf(fault.pos[0]), remedy });
  }
  return new Converter(positionOf).convert(document.contents, { file, line: 1 }, 0);
}
