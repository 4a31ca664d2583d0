import type { InputError, Position } from '../support/errors.js';
import { LIMITS, tooDeep, tooMany } from './limits.js';
import { readPath } from './path.js';
import { Scanner } from './scanner.js';
import type { Assignment, Gap, Include, ListNode, Node, ObjectNode, Reference } from './syntax.js';
import { assign } from './syntax.js';
import type { Scalar } from './value.js';

const NUMBER = /^-?(?:\d+(?:\.\d*)?|(?<=-)\.\d+)(?:[eE][+-]?\d+)?$/;
const INCLUDE = /include(?=[\s"])/y;
const INCLUDE_SOURCE = /(?:file|url|classpath)\(/y;
const QUOTE_IT = 'If it is part of a value, such as a URL, put the whole value in double quotes.';

export interface Parsed {
  readonly root: ObjectNode | ListNode;
  /** Still without their contents. */
  readonly includes: readonly Include[];
}

/** Where a text stands within the whole configuration. */
export interface Placement {
  readonly prefix: readonly string[];
  readonly depth: number;
  /** Shared by all files of one configuration. */
  readonly count: { values: number };
}

/** The keys from the file's root to a value. Within a list there are none. */
type Owner = readonly string[] | undefined;

function kindOfWord(text: string): Scalar['kind'] {
  if (text === 'true' || text === 'false') return 'boolean';
  if (text === 'null') return 'null';
  // What fits neither a double nor 64 bits is text, such as the commit 12e4567.
  if (!NUMBER.test(text) || !Number.isFinite(Number(text))) return 'string';
  return text.length > 18 && /^-?\d+$/.test(text) && BigInt.asIntN(64, BigInt(text)) !== BigInt(text)
    ? 'string'
    : 'number';
}

function refersTo(piece: Node | Gap, owner: Owner): boolean {
  return (
    piece.kind === 'reference' &&
    piece.path.length === owner?.length &&
    piece.path.every((key, index) => key === owner[index])
  );
}

class Parser {
  private readonly includes: Include[] = [];

  constructor(
    private readonly scanner: Scanner,
    private readonly placement: Placement,
  ) {}

  document(): Parsed {
    const { scanner } = this;
    const { depth } = this.placement;
    scanner.skipBlank();
    const at = scanner.position();
    const root = scanner.take('[') ? this.list(at, depth) : this.object(at, scanner.take('{') ? '}' : '', [], depth);
    scanner.skipBlank();
    if (scanner.peek()) throw this.unexpected('the end of the file', 'Check the brackets above.');
    return { root, includes: this.includes };
  }

  private unexpected(wanted: string, remedy: string): InputError {
    return this.scanner.error(`Expected ${wanted}, but found ${this.scanner.describe()}.`, remedy);
  }

  /** Reads elements, parted by commas or line ends, up to `closer` (`''` for the end of the file). */
  private sequence<T>(opened: Position, closer: string, element: () => T): T[] {
    const { scanner } = this;
    const elements: T[] = [];
    scanner.skipBlank();
    for (let parted = true; scanner.peek() !== closer; ) {
      const next = scanner.peek();
      if (next === '' || next === '}' || next === ']') {
        if (!closer) throw scanner.error(`This ${next} closes nothing.`, 'Remove it, or add the opening bracket.');
        const remedy = `Close the ${closer === '}' ? '{' : '['} of line ${opened.line}, column ${opened.column}.`;
        throw this.unexpected(`"${closer}"`, remedy);
      }
      if (!parted) throw this.unexpected('a comma or a new line', QUOTE_IT);
      elements.push(element());
      parted = scanner.skipBlank();
      if (scanner.take(',')) {
        parted = true;
        scanner.skipBlank();
      }
    }
    scanner.take(closer);
    return elements;
  }

  private object(at: Position, closer: string, owner: Owner, depth: number): ObjectNode {
    if (depth > LIMITS.nesting) throw tooDeep(at);
    return { kind: 'object', entries: this.sequence(at, closer, () => this.entry(owner, depth)), at };
  }

  private list(at: Position, depth: number): ListNode {
    if (depth > LIMITS.nesting) throw tooDeep(at);
    return { kind: 'list', items: this.sequence(at, ']', () => this.value(undefined, depth + 1)), at };
  }

  private entry(parent: Owner, depth: number): Assignment | Include {
    const { scanner } = this;
    const at = scanner.position();
    if (scanner.match(INCLUDE)) return this.include(at, parent, depth);
    const path = readPath(scanner);
    if (path.length === 0) throw this.unexpected('a key', 'Write key = value; put a key with signs in double quotes.');
    const inner = depth + path.length;
    if (inner > LIMITS.nesting) throw tooDeep(at);
    this.placement.count.values += path.length - 1;
    const owner = parent?.concat(path);
    scanner.skipBlank();
    if (scanner.take('+=')) return assign(path, this.appended(at, owner, inner), at);
    if (scanner.peek() !== '{' && !scanner.take('=') && !scanner.take(':')) {
      const problem = `This key is followed by ${scanner.describe()}, not by "=", ":" or "{".`;
      throw scanner.error(problem, 'Write key = value, and put text with signs or commas in double quotes.', at);
    }
    scanner.skipBlank();
    return assign(path, this.value(owner, inner), at);
  }

  private appended(at: Position, path: Owner, depth: number): Node {
    if (!path) {
      const remedy = `Name the earlier list instead, as in key = \${base.key} [value].`;
      throw this.scanner.error('+= does not work within a list, where a key has no path.', remedy, at);
    }
    this.scanner.skipBlank();
    const earlier: Reference = { kind: 'reference', path, prefix: this.placement.prefix, optional: true, at };
    const added: ListNode = { kind: 'list', items: [this.value(undefined, depth + 1)], at };
    return { kind: 'concatenation', pieces: [earlier, added], extendsItself: true, at };
  }

  private include(at: Position, owner: Owner, depth: number): Include {
    const { scanner } = this;
    const remedy = 'Write include "name", include file("name") or include required("name"). Quote a key named include.';
    scanner.skipBlank();
    const required = scanner.take('required(');
    scanner.skipBlank();
    const source = scanner.match(INCLUDE_SOURCE).slice(0, -1) as Include['source'] | '';
    scanner.skipBlank();
    if (scanner.peek() !== '"') throw this.unexpected('a quoted name after include', remedy);
    const name = scanner.quoted();
    for (let open = Number(required) + Number(source !== ''); open > 0; open--) {
      scanner.skipBlank();
      if (!scanner.take(')')) throw this.unexpected('")"', remedy);
    }
    const prefix = owner ? this.placement.prefix.concat(owner) : [];
    const contents: ObjectNode[] = [];
    const include: Include = {
      kind: 'include',
      source: source || 'beside',
      name,
      required,
      prefix,
      depth,
      contents,
      at,
    };
    this.includes.push(include);
    return include;
  }

  private value(owner: Owner, depth: number): Node {
    const first = this.piece(owner, depth);
    if (!first) throw this.unexpected('a value', QUOTE_IT);
    const pieces: (Node | Gap)[] = [first];
    for (;;) {
      const text = this.scanner.spaces();
      const piece = this.piece(owner, depth);
      if (!piece) break;
      if (text) pieces.push({ kind: 'gap', text, at: piece.at });
      pieces.push(piece);
    }
    if (pieces.length === 1) return first;
    return { kind: 'concatenation', pieces, extendsItself: pieces.some((one) => refersTo(one, owner)), at: first.at };
  }

  private piece(owner: Owner, depth: number): Node | undefined {
    const { scanner } = this;
    const next = scanner.peek();
    if (next === '\n' || next === ',') return undefined;
    const at = scanner.position();
    if (++this.placement.count.values > LIMITS.values) {
      throw tooMany(at);
    }
    if (next === '"') return { kind: 'string', text: scanner.quoted(), at };
    if (scanner.take('{')) return this.object(at, '}', owner, depth);
    if (scanner.take('[')) return this.list(at, depth);
    if (scanner.take('${')) return this.reference(at);
    const text = scanner.unquoted();
    return text ? { kind: kindOfWord(text), text, at } : undefined;
  }

  private reference(at: Position): Reference {
    const { scanner } = this;
    const optional = scanner.take('?');
    scanner.spaces();
    const path = readPath(scanner);
    if (path.length === 0 || !scanner.take('}')) {
      throw this.unexpected(path.length === 0 ? 'a path' : '"}"', `Write a substitution as \${a.b} or \${?a.b}.`);
    }
    return { kind: 'reference', path, prefix: this.placement.prefix, optional, at };
  }
}

export function parseHocon(text: string, file: string, placement: Placement): Parsed {
  return new Parser(new Scanner(text, file), placement).document();
}
