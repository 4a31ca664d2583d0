/** Runners that stop at their first failure, by a flag or by their own file, and the command line that lets them go on. */
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { readProjectFile } from './manifest.js';
import type { Package } from './workspace.js';

const BY_FLAG =
  /^([^&|;]*\b(?:mocha|jest|vitest|ava|uvu|tap)\b[^&|;]*) (?:--bail(?:[= ]\d+)?|--fail-fast|-b)( [^&|;]*)?$/;
/** Matching takes more than quadratic time, and a pull request writes the command. */
const LONGEST_COMMAND = 1000;
const BY_SETTING = /\b(?:bail|failFast)\b(?!["']?\s*:\s*(?:false|0)\b)/;
const NAMED_FILE = / (?:--config|-c)[= ]["']?([^\s"']+)/g;

const RUNNERS = [
  { name: 'mocha', files: /^\.mocharc\./, goOn: '--no-bail' },
  { name: 'jest', files: /^jest\.config\./, goOn: '--bail=0' },
  { name: 'vitest', files: /^vite(st)?\.config\./, goOn: '--bail=0' },
  { name: 'ava', files: /^ava\.config\./, goOn: '--no-fail-fast' },
] as const;

/** The command so that it runs all tests, or nothing if it does so already. */
export type WithoutBail = (command: string) => string | undefined;

export async function bailingIn(checkoutDir: string, { dir, manifest }: Package): Promise<WithoutBail> {
  const present = await readdir(dir).catch(() => []);
  const named = [
    ...Object.values(manifest.scripts ?? {})
      .join('\n')
      .matchAll(NAMED_FILE),
  ].map(([, file = '']) => file);
  // A file that cannot be read costs some names of failures, and must not hide the first.
  const read = (file: string): Promise<string | undefined> =>
    readProjectFile(checkoutDir, join(dir, file)).catch(() => undefined);
  const bailing: string[] = [];
  for (const file of new Set([...named, ...present.filter((one) => RUNNERS.some(({ files }) => files.test(one)))]))
    if (BY_SETTING.test((await read(file)) ?? '')) bailing.push(file);

  return (command) => {
    if (command.length > LONGEST_COMMAND) return undefined;
    const [, start, rest = ''] = BY_FLAG.exec(command) ?? [];
    const unflagged = start && start + rest;
    const runner = RUNNERS.find(({ name }) => new RegExp(`^(?:[^&|;<>]*[ /])?_?${name}(?: [^&|;<>]*)?$`).test(command));
    const bails =
      runner &&
      (BY_SETTING.test(JSON.stringify(manifest[runner.name] ?? '')) ||
        bailing.some((file) => runner.files.test(file) || command.includes(file)));
    return bails ? `${unflagged ?? command} ${runner.goOn}` : unflagged;
  };
}
