import { stripVTControlCharacters } from 'node:util';

const ZERO_WIDTH_SPACE = '&#8203;';

/** Without colours, control characters, or the marks that reorder text. Tabs and line feeds stay. */
export function printable(text: string): string {
  return stripVTControlCharacters(text)
    .replace(/\r\n?/g, '\n')
    .replace(/[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu, '');
}

export function shorten(text: string, most: number): string {
  return text.length <= most ? text : `${text.slice(0, most - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

export function oneLine(text: string, most = 300): string {
  return shorten(printable(text).replace(/\s+/g, ' ').trim(), most);
}

/** One line that stays text in a table cell, a link and an HTML element, and that mentions and links nobody. */
export function plain(text: string, most = 300): string {
  return oneLine(text, most).replace(
    /[\\`*[\]<>|~&$]|(?<![a-z\d])_|_(?![a-z\d])|^[-+#]|@|#(?=\d)|:(?=\/\/)|(?<=www)\./gi,
    (mark) => ('@#:.'.includes(mark) ? `${ZERO_WIDTH_SPACE}${mark}${ZERO_WIDTH_SPACE}` : `&#${mark.charCodeAt(0)};`),
  );
}

/** A code block that nothing in `text` can close. */
export function fenced(text: string, language = 'text'): string {
  const body = printable(text).trimEnd();
  const longest = (body.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = '`'.repeat(longest + 1);
  return `${fence}${language}\n${body}\n${fence}`;
}

export function isWebAddress(url: string | null | undefined): url is string {
  return typeof url === 'string' && /^https?:\/\//.test(url);
}

/** `label` is Markdown already. Anything but a web address gives the label alone. */
export function link(label: string, url: string | null | undefined): string {
  if (!isWebAddress(url)) return label;
  const encode = (mark: string): string => `%${mark.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  return `[${label}](${printable(url).replace(/[ \t\n()<>|`\\"]/g, encode)})`;
}

/** `title` and `body` are Markdown already. */
export function folded(title: string, body: string): string {
  return `<details><summary>${title}</summary>\n\n${body}\n\n</details>`;
}
