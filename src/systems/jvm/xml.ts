import { DOMParser, type Element } from '@xmldom/xmldom';
import { decodeText } from '../../support/text-file.js';

export type { Element };

/** The text of a file, in the legacy encoding that it declares or else as any text file. */
export function decodeXml(bytes: Buffer, file: string): string {
  const declared = /^<\?xml[^>]*encoding=["'](?!utf)([\w-]+)/i.exec(bytes.toString('latin1', 0, 100))?.[1];
  try {
    if (declared) return new TextDecoder(declared).decode(bytes);
  } catch {
    // An unknown encoding may still be ASCII.
  }
  return decodeText(bytes, file, { stray: 'replace' });
}

/** The root element. It throws if the text is not well-formed. External entities are never fetched. */
export function parseXml(text: string): Element {
  const parser = new DOMParser({
    onError: (level, message) => {
      if (level === 'fatalError') throw new Error(message);
    },
  });
  const root = parser.parseFromString(text.replace(/^\uFEFF/, ''), 'text/xml').documentElement;
  if (!root) throw new Error('There is no element.');
  return root;
}

export function childrenOf(element: Element): Element[] {
  return [...element.childNodes].filter((node): node is Element => node.nodeType === node.ELEMENT_NODE);
}

/** The elements that a path of names leads to. */
export function elementsAt(element: Element, ...path: string[]): Element[] {
  return path.reduce((found, name) => found.flatMap(childrenOf).filter((child) => child.localName === name), [element]);
}

export function textAt(element: Element, ...path: string[]): string | undefined {
  return elementsAt(element, ...path)[0]?.textContent?.trim();
}

export function escapeXml(text: string): string {
  return text.replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** `content` is text, or elements that are already written. Absent text gives no element. */
export function tag(name: string, content: string | readonly string[] | undefined): string {
  if (content === undefined) return '';
  const inner = typeof content === 'string' ? escapeXml(content) : `\n${content.join('')}`;
  return `<${name}>${inner}</${name}>\n`;
}
