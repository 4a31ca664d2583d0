import type { Files } from './scratch.js';

/** The files with CRLF, and those that `marked` matches also with a byte-order mark. */
export function savedOnWindows(files: Files, marked?: RegExp): Files {
  const saved = (path: string, text: string) => `${marked?.test(path) ? '\uFEFF' : ''}${text.replaceAll('\n', '\r\n')}`;
  return Object.fromEntries(Object.entries(files).map(([path, text]) => [path, text && saved(path, String(text))]));
}
