export interface Position {
  readonly file: string;
  readonly line?: number;
  readonly column?: number;
}

export interface ErrorDetails {
  readonly at?: Position;
  /** One sentence that says what to do about it. */
  readonly remedy?: string;
  readonly cause?: unknown;
}

export function formatPosition({ file, line, column }: Position): string {
  return [file, line, column].filter((part) => part !== undefined).join(':');
}

/** An error that we foresaw. Its message is complete, so it is shown without a stack trace. */
export abstract class ExplainedError extends Error {
  abstract readonly kind: 'input' | 'machine';
  readonly problem: string;
  readonly at: Position | undefined;
  readonly remedy: string | undefined;

  constructor(problem: string, { at, remedy, cause }: ErrorDetails = {}) {
    super(`${at ? `${formatPosition(at)}: ` : ''}${problem}${remedy ? `\n${remedy}` : ''}`, { cause });
    this.problem = problem;
    this.at = at;
    this.remedy = remedy;
  }
}

/** Something the user wrote is wrong. The command exits with 2. */
export class InputError extends ExplainedError {
  override readonly name: string = 'InputError';
  readonly kind = 'input';
}

/** The machine or a service let us down. The command exits with 3. */
export class MachineError extends ExplainedError {
  override readonly name: string = 'MachineError';
  readonly kind = 'machine';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a Node system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}
