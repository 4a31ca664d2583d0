import { writeFile } from 'node:fs/promises';
import { replaceFile } from '../support/files.js';

export function writeScript(file: string, lines: readonly string[]): Promise<void> {
  return replaceFile(file, (temporary) =>
    writeFile(temporary, ['#!/bin/sh', ...lines, ''].join('\n'), { mode: 0o755 }),
  );
}

/** The words of a task such as `test -Dtest="A B"`. Quotes group, and nothing is expanded. */
export function splitWords(line: string): string[] {
  const words = line.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  return words.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'));
}
