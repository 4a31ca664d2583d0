/** Scala source as tokens, nested by their brackets. It takes any text: what it cannot place, it passes over. */

export type Token = { readonly startsLine: boolean } & (
  | { readonly kind: 'word' | 'operator' | 'mark' | 'literal'; readonly text: string }
  | { readonly kind: 'string'; readonly text: string; readonly prefix: string }
  | { readonly kind: 'group'; readonly text: string; readonly items: Token[] }
);

const DEEPEST_NESTING = 100;

const TOKEN = new RegExp(
  [
    String.raw`(?<space>\s+|//.*)`,
    String.raw`(?<comment>/\*)`,
    String.raw`(?<prefix>[A-Za-z]\w{0,20})?(?:"""(?<long>[\s\S]*?)(?:"""(?!")|$)|"(?<short>(?:\$\{[^}\n]{0,200}\}|\\.|[^"\\\n])*)"?)`,
    String.raw`(?<literal>'(?:\\\w+|\\.|[^'\\\n])'|\d[\w]*(?:\.\d\w*)?)`,
    '`(?<quoted>[^`\\n]*)`',
    String.raw`(?<word>[\p{L}_$][\p{L}\d_$]*)`,
    String.raw`(?<operator>(?:(?!//|/\*)[-+*/%&|^<>=!:~?#@\\⇒])+)`,
    String.raw`[\s\S]`,
  ].join('|'),
  'uy',
);

/** Scala's comments nest. */
function endOfComment(source: string, start: number): number {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start;
  for (let depth = 1; depth > 0; ) {
    const mark = marks.exec(source);
    if (!mark) return source.length;
    depth += mark[0] === '/*' ? 1 : -1;
  }
  return marks.lastIndex;
}

export function tokensOf(source: string): Token[] {
  const top: Token[] = [];
  const open: Token[][] = [];
  let startsLine = true;
  for (let at = 0; at < source.length; ) {
    TOKEN.lastIndex = at;
    const { 0: text, groups = {} } = TOKEN.exec(source) as RegExpExecArray;
    at = groups.comment ? endOfComment(source, at + 2) : at + text.length;
    if (groups.space || groups.comment) {
      startsLine ||= text.includes('\n');
      continue;
    }
    const into = open.at(-1) ?? top;
    const [string, word] = [groups.long ?? groups.short, groups.word ?? groups.quoted];
    if (string !== undefined) into.push({ kind: 'string', text: string, prefix: groups.prefix ?? '', startsLine });
    else if (word !== undefined) into.push({ kind: 'word', text: word, startsLine });
    else if (/^[)\]}]$/.test(text)) open.pop();
    else if (/^[([{]$/.test(text)) {
      const items: Token[] = [];
      into.push({ kind: 'group', text, items, startsLine });
      if (open.push(items) > DEEPEST_NESTING) throw new Error(`Its brackets nest deeper than ${DEEPEST_NESTING}.`);
    } else into.push({ kind: groups.operator ? 'operator' : groups.literal ? 'literal' : 'mark', text, startsLine });
    startsLine = false;
  }
  return top;
}

export function is(token: Token | undefined, ...texts: string[]): boolean {
  return token !== undefined && token.kind !== 'string' && texts.includes(token.text);
}

export const itemsOf = (token: Token | undefined): Token[] => (token?.kind === 'group' ? token.items : []);

export function splitAt(tokens: readonly Token[], mark: string): Token[][] {
  const parts: Token[][] = [[]];
  for (const token of tokens) {
    if (is(token, mark)) parts.push([]);
    else parts.at(-1)?.push(token);
  }
  return parts.filter((part) => part.length > 0);
}

function continues(statement: readonly Token[], next: Token): boolean {
  const last = statement.at(-1);
  if (!next.startsLine || is(next, '.', 'else', 'with', 'extends', 'match', 'catch', 'finally', 'yield')) return true;
  if (is(statement[0], 'import')) return false;
  if (next.kind === 'operator' && !is(next, '@', '!')) return true;
  const endsCondition = is(statement.at(-2), 'if', 'for') && last?.kind === 'group';
  return endsCondition || last?.kind === 'operator' || is(last, '.', 'else', 'extends', 'with', 'yield', 'then');
}

export function statementsOf(tokens: readonly Token[]): Token[][] {
  return splitAt(tokens, ';').flatMap((part) => {
    const statements: Token[][] = [];
    for (const token of part) {
      const current = statements.at(-1);
      if (current && continues(current, token)) current.push(token);
      else statements.push([token]);
    }
    return statements;
  });
}
