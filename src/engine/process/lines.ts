import { StringDecoder } from 'node:string_decoder';
import { stripVTControlCharacters } from 'node:util';

const LONGEST_LINE = 16 * 1024;

/** Splits a stream into lines without colours, in bounded memory: the end of a very long line is dropped. */
export class LineSplitter {
  private readonly decoder = new StringDecoder('utf8');
  private pending = '';

  constructor(private readonly onLine: (line: string) => void) {}

  write(chunk: Buffer): void {
    const text = this.decoder.write(chunk);
    let start = 0;
    for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', start)) {
      this.append(text.slice(start, end));
      this.emit();
      start = end + 1;
    }
    this.append(text.slice(start));
  }

  end(): void {
    this.append(this.decoder.end());
    if (this.pending !== '') this.emit();
  }

  private append(text: string): void {
    if (this.pending.length < LONGEST_LINE) this.pending += text.slice(0, LONGEST_LINE - this.pending.length);
  }

  private emit(): void {
    const line = this.pending.endsWith('\r') ? this.pending.slice(0, -1) : this.pending;
    this.pending = '';
    this.onLine(line.includes('\u001b') ? stripVTControlCharacters(line) : line);
  }
}
