import { isWebAddress, printable } from './escape.js';

/** Markup that is safe as it is. Only `html` makes it. */
export interface Html {
  readonly markup: string;
}

type Part = Html | string | number | false | null | undefined | readonly Part[];

function render(part: Part): string {
  if (part === false || part === null || part === undefined) return '';
  if (typeof part !== 'object')
    return printable(String(part)).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
  return 'markup' in part ? part.markup : part.map(render).join('');
}

/** A template in which every value stays text, also in a quoted attribute. */
export function html(strings: TemplateStringsArray, ...parts: Part[]): Html {
  return { markup: strings.map((text, index) => text + render(parts[index])).join('') };
}

export function outsideLink(label: Part, url: string | null | undefined): Html {
  return isWebAddress(url) ? html`<a href="${url}">${label}</a>` : html`${label}`;
}

/** `root` leads from the page to the top of the site. Links are relative, so a proxy may add a prefix. */
export function htmlPage(title: string, root: string, main: Html): string {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · dbuild-validator</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="${root}assets/page.css">
<script type="module" src="${root}assets/page.js"></script>
</head>
<body>${main}</body>
</html>
`.markup;
}
