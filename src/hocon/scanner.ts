import { InputError, type Position } from '../support/errors.js';
import { hasStray, refuseStray } from '../support/text-file.js';

const SPACE = '\\t\\v\\f\\r \\x1c-\\x1f\\xa0\\u1680\\u2000-\\u200a\\u2028\\u2029\\u202f\\u205f\\u3000\\ufeff';
const SPACES = new RegExp(`[${SPACE}]+`, 'y');
const BLANK = new RegExp(`[${SPACE}\\n]+|(?:#|//)[^\\n]*`, 'y');
const UNQUOTED = new RegExp(`(?:[^${SPACE}\\n$"{}[\\]:=,+#\`^?!@*&\\\\/]+|/(?!/))+`, 'y');
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON forbids them within quotes.
const PLAIN_RUN = /[^"\\\x00-\x1f]+/y;
const SIGNED_EXPONENT = /-?\d+(?:\.\d*)?[eE]\+\d+/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4})/y;

/** Reads the smallest parts of HOCON text, and keeps count of lines. */
export class Scanner {
  private offset = 0;
  private line = 1;
  private lineStart = 0;
  private nextBreak: number;
  private readonly hasStray: boolean;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {
    this.nextBreak = text.indexOf('\n');
    this.hasStray = hasStray(text);
  }

  position(): Position {
    while (this.nextBreak >= 0 && this.nextBreak < this.offset) {
      this.line++;
      this.lineStart = this.nextBreak + 1;
      this.nextBreak = this.text.indexOf('\n', this.lineStart);
    }
    return { file: this.file, line: this.line, column: this.offset - this.lineStart + 1 };
  }

  /** The next character, or `''` at the end. */
  peek(): string {
    return this.text.charAt(this.offset);
  }

  sees(word: string): boolean {
    return this.text.startsWith(word, this.offset);
  }

  take(word: string): boolean {
    if (!this.sees(word)) return false;
    this.offset += word.length;
    return true;
  }

  /** Takes what a sticky pattern matches here, or gives `''`. */
  match(pattern: RegExp): string {
    pattern.lastIndex = this.offset;
    if (!pattern.test(this.text)) return '';
    const found = this.text.slice(this.offset, pattern.lastIndex);
    if (this.hasStray && pattern !== BLANK) refuseStray(found, this.position());
    this.offset = pattern.lastIndex;
    return found;
  }

  spaces(): string {
    return this.match(SPACES);
  }

  /** Skips white space and comments, and tells whether a line ended. */
  skipBlank(): boolean {
    let ended = false;
    for (let blank = this.match(BLANK); blank; blank = this.match(BLANK)) ended ||= blank.includes('\n');
    return ended;
  }

  unquoted(): string {
    return this.match(SIGNED_EXPONENT) + this.match(UNQUOTED);
  }

  quoted(): string {
    const at = this.position();
    if (this.take('"""')) return this.multiline(at);
    this.offset++;
    let text = this.match(PLAIN_RUN);
    while (!this.take('"')) text += this.escape(at) + this.match(PLAIN_RUN);
    return text;
  }

  /** What stands here, for a message. */
  describe(): string {
    const next = this.text.codePointAt(this.offset);
    if (next === undefined) return 'the end of the file';
    return next === 10 ? 'the end of the line' : JSON.stringify(String.fromCodePoint(next));
  }

  error(problem: string, remedy: string, at: Position = this.position()): InputError {
    return new InputError(problem, { at, remedy });
  }

  private multiline(at: Position): string {
    let end = this.text.indexOf('"""', this.offset);
    if (end < 0) throw this.error('This """ is never closed.', 'End the text with """.', at);
    // Further quotes belong to the text.
    while (this.text[end + 3] === '"') end++;
    const text = this.text.slice(this.offset, end);
    if (this.hasStray) refuseStray(text, at);
    this.offset = end + 3;
    return text;
  }

  private escape(start: Position): string {
    const sequence = this.match(ESCAPE);
    if (sequence) return JSON.parse(`"${sequence}"`) as string;
    const next = this.peek();
    if (next === '\\') {
      throw this.error('This backslash starts no known escape.', 'Write \\\\ for a backslash, or use """text""".');
    }
    if (next === '' || next === '\n' || next === '\r') {
      throw this.error('This quote is not closed on its line.', 'Close it, or use """ for several lines.', start);
    }
    throw this.error(`Quoted text cannot hold the character ${this.describe()}.`, 'Write it as that escape.');
  }
}
