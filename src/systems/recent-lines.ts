const KEPT_CHARACTERS = 2_000_000;
const COST_OF_A_LINE = 20;

/** The end of a tool's output, in bounded memory however long its lines are. */
export class RecentLines {
  private older: string[] = [];
  private newer: string[] = [];
  private size = 0;

  readonly add = (line: string): void => {
    this.newer.push(line);
    this.size += line.length + COST_OF_A_LINE;
    if (this.size > KEPT_CHARACTERS) [this.older, this.newer, this.size] = [this.newer, [], 0];
  };

  get lines(): string[] {
    return this.older.concat(this.newer);
  }
}
