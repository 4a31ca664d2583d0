export interface ProcessOptions {
  readonly cwd: string;
  /** Added to the allow-listed environment (`PATH`, locale, proxies, certificates, `CI`, a private `HOME`). */
  readonly env?: Readonly<Record<string, string>>;
  /** Tools outside the system's folders that a sandbox must show, such as a JDK in the user's home. */
  readonly readable?: readonly string[];
  /** Gets each line of both streams, without colours, and cut if it is very long. */
  readonly onLine?: (line: string, stream: 'stdout' | 'stderr') => void;
  /** Keeps standard output out of the log and returns it instead, up to 64 MiB. */
  readonly capture?: boolean;
  /** Keeps standard output out of the log, for `onLine` alone. */
  readonly unlogged?: boolean;
}

export interface ProcessExit {
  /** 128 plus the signal's number for a killed process. */
  readonly exitCode: number;
  /** Empty without `capture`. */
  readonly stdout: string;
  /** The last lines of output, without colours. */
  readonly tail: readonly string[];
}

export interface RunningProcess {
  /** Rejects when the program cannot start, and with the signal's reason when the build is stopped. */
  readonly exited: Promise<ProcessExit>;
  /** Kills the whole process tree, and waits for its end. */
  kill(): Promise<void>;
}

/** Supervised processes. Standard input is closed, output goes to the project's log, and no shell is involved. */
export interface Shell {
  run(command: string, args: readonly string[], options: ProcessOptions): Promise<ProcessExit>;
  start(command: string, args: readonly string[], options: ProcessOptions): RunningProcess;
}
