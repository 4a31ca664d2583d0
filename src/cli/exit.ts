import type { RunResult } from '../result/result.js';

export const EXIT = { success: 0, failed: 1, badInput: 2, uncertain: 3 } as const;

export function exitStatus({ result, problem }: RunResult): number {
  if (result === 'success' || result === 'failed') return EXIT[result];
  return result === 'error' && problem?.kind === 'input' ? EXIT.badInput : EXIT.uncertain;
}
