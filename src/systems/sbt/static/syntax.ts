/** As much of Scala's syntax as build definitions use to name modules. An infix operator is a method call. */
import { is, itemsOf, splitAt, statementsOf, type Token, tokensOf } from './tokens.js';

export interface Parameter {
  readonly name: string;
  readonly fallback?: Expression;
  readonly repeated?: boolean;
}

export type Expression =
  | { readonly kind: 'text' | 'name'; readonly text: string }
  | { readonly kind: 'select'; readonly from: Expression; readonly name: string }
  | { readonly kind: 'apply'; readonly callee: Expression; readonly args: readonly Expression[] }
  | { readonly kind: 'named'; readonly name: string; readonly value: Expression }
  | { readonly kind: 'function'; readonly parameters: readonly Parameter[]; readonly body: Expression }
  /** `choice`: one of its items, as in `if` and `match`. */
  | { readonly kind: 'choice' | 'tuple'; readonly items: readonly Expression[] }
  | Block;

export interface Block {
  readonly kind: 'block' | 'object';
  readonly definitions: ReadonlyMap<string, Expression>;
  /** Paths whose members are all in scope. */
  readonly imports: readonly Expression[];
  readonly items: readonly Expression[];
}

const NOTHING: Expression = { kind: 'tuple', items: [] };
const MODIFIERS = ['lazy', 'private', 'protected', 'final', 'implicit', 'override', 'case', '['];
/** By an operator's first character, loosest first. Letters are looser still, and assignments loosest. */
const PRECEDENCE = ['|', '^', '&', '=!', '<>', ':', '+-', '*/%'];

const call = (from: Expression, name: string, arg: Expression): Expression => ({
  ...{ kind: 'apply', callee: { kind: 'select', from, name }, args: [arg] },
});

function precedenceOf({ kind, text }: Token): number {
  if (kind !== 'operator') return 1;
  if (text.endsWith('=') && !/^([<>!]=|=.*)$/.test(text)) return 0;
  const at = PRECEDENCE.findIndex((characters) => characters.includes(text.charAt(0)));
  return 2 + (at < 0 ? PRECEDENCE.length : at);
}

function stringOf({ text, prefix }: { text: string; prefix: string }): Expression {
  if (prefix === '') return { kind: 'text', text };
  return text
    .split(/\$(\{[^}]{0,200}\}|[A-Za-z_]\w*)/)
    .map((part, at): Expression => (at % 2 === 0 ? { kind: 'text', text: part } : expressionOf(tokensOf(part))))
    .reduce((left, right) => call(left, '+', right));
}

function argumentsOf(group: Token): Expression[] {
  if (is(group, '{')) return [bracesOf(itemsOf(group))];
  return splitAt(itemsOf(group), ',').map((tokens) => {
    const [first, second] = tokens;
    if (first?.kind === 'word' && is(second, '=')) {
      return { kind: 'named', name: first.text, value: expressionOf(tokens.slice(2)) };
    }
    const body = expressionOf(tokens);
    return is(first, '_') && tokens.length > 1 ? { kind: 'function', parameters: [{ name: '_' }], body } : body;
  });
}

function parametersOf(tokens: readonly Token[]): Parameter[] {
  return splitAt(tokens, ',').map((parameter) => {
    const equals = parameter.findIndex((token) => is(token, '='));
    const fallback = equals < 0 ? undefined : expressionOf(parameter.slice(equals + 1));
    return { name: parameter[0]?.text ?? '', fallback, repeated: is(parameter.at(-1), '*') };
  });
}

function functionOf(tokens: readonly Token[], bodyOf: (tokens: Token[]) => Expression): Expression | undefined {
  const [head] = tokens;
  const arrow = is(tokens[1], ':') ? 3 : 1;
  if (!head || !is(tokens[arrow], '=>', '⇒')) return undefined;
  const parameters = parametersOf(head.kind === 'group' ? head.items : [head]);
  return { kind: 'function', parameters, body: bodyOf(tokens.slice(arrow + 1)) };
}

function bracesOf(tokens: readonly Token[]): Expression {
  if (!is(tokens[0], 'case')) return functionOf(tokens, blockOf) ?? blockOf(tokens);
  const bodies = splitAt(tokens, 'case').map((one) => one.slice(one.findIndex((token) => is(token, '=>', '⇒')) + 1));
  return { kind: 'choice', items: bodies.map((body) => blockOf(body)) };
}

/** Takes an operand, with its selections and arguments, off the end of the reversed tokens. */
function operandOf(rest: Token[]): Expression {
  while (rest.at(-1)?.kind === 'operator' || is(rest.at(-1), 'new', 'try')) rest.pop();
  const first = rest.pop();
  if (!first) return NOTHING;
  let operand: Expression = first.kind === 'string' ? stringOf(first) : { kind: 'name', text: first.text };
  if (first.kind === 'group') {
    const items = is(first, '{') ? argumentsOf(first) : splitAt(first.items, ',').map(expressionOf);
    operand = items.length === 1 && items[0] ? items[0] : { kind: 'tuple', items };
  }
  for (let next = rest.at(-1); next && (next.kind === 'group' || is(next, '.')); next = rest.at(-1)) {
    rest.pop();
    if (is(next, '.')) operand = { kind: 'select', from: operand, name: rest.pop()?.text ?? '' };
    else if (!is(next, '[')) operand = { kind: 'apply', callee: operand, args: argumentsOf(next) };
  }
  return operand;
}

function infixOf(rest: Token[], loosest: number): Expression {
  let left = operandOf(rest);
  for (let operator = rest.at(-1); operator && precedenceOf(operator) >= loosest; operator = rest.at(-1)) {
    rest.pop();
    const group = rest.at(-1);
    if (!group) return { kind: 'select', from: left, name: operator.text };
    if (is(operator, 'match')) left = operandOf(rest);
    else if (operator.kind === 'word' && is(group, '(')) {
      rest.pop();
      left = { kind: 'apply', callee: { kind: 'select', from: left, name: operator.text }, args: argumentsOf(group) };
    } else left = call(left, operator.text, infixOf(rest, precedenceOf(operator) + 1));
  }
  return left;
}

function expressionOf(tokens: readonly Token[]): Expression {
  const lambda = functionOf(tokens, expressionOf);
  if (lambda) return lambda;
  const condition = tokens.findIndex((token) => is(token, 'if', 'for'));
  if (condition >= 0) {
    const branches = splitAt(tokens.slice(condition + 2), 'else');
    const items = branches.map((branch) =>
      expressionOf(branch.slice(is(branch[0], 'if', 'yield') ? 1 + Number(is(branch[0], 'if')) : 0)),
    );
    const isComplete = branches.length > 1 && !is(branches.at(-1)?.[0], 'if');
    const choice: Expression = { kind: 'choice', items: isComplete ? items : [...items, NOTHING] };
    const operator = tokens[condition - 1];
    return operator ? call(expressionOf(tokens.slice(0, condition - 1)), operator.text, choice) : choice;
  }
  const type = tokens.findIndex((token) => is(token, ':'));
  return infixOf((type < 0 ? tokens : tokens.slice(0, type)).toReversed(), 0);
}

function definitionOf([keyword, , ...rest]: readonly Token[]): Expression | undefined {
  if (is(keyword, 'object', 'trait')) {
    return { ...blockOf(itemsOf(rest.findLast((token) => is(token, '{')))), kind: 'object' };
  }
  const equals = rest.findIndex((token) => is(token, '='));
  if (equals < 0) return undefined;
  const type = rest.findIndex((token) => is(token, ':', '='));
  const lists = rest.slice(0, type).filter((token) => is(token, '(') && !is(itemsOf(token)[0], 'implicit'));
  return lists.reduceRight(
    (body, list): Expression => ({ kind: 'function', parameters: parametersOf(itemsOf(list)), body }),
    expressionOf(rest.slice(equals + 1)),
  );
}

function blockOf(tokens: readonly Token[]): Block {
  const [definitions, imports, items] = [new Map<string, Expression>(), [] as Expression[], [] as Expression[]];
  for (const whole of statementsOf(tokens)) {
    const statement = whole.slice(
      Math.max(
        0,
        whole.findIndex((token) => !is(token, ...MODIFIERS)),
      ),
    );
    const [keyword, name] = statement;
    if (is(keyword, 'val', 'var', 'def', 'object', 'trait')) {
      const definition = definitionOf(statement);
      if (name && definition) definitions.set(name.text, definition);
    } else if (is(keyword, 'import')) {
      for (const clause of splitAt(statement.slice(1), ',')) {
        const from = expressionOf(clause.slice(0, -2));
        imports.push(from);
        for (const [original, , alias] of splitAt(itemsOf(clause.at(-1)), ',')) {
          if (original && alias) definitions.set(alias.text, { kind: 'select', from, name: original.text });
        }
      }
    } else if (!is(keyword, 'package', 'class', 'type', 'sealed', 'abstract')) items.push(expressionOf(statement));
  }
  return { kind: 'block', definitions, imports, items };
}

export const parseScala = (source: string): Block => blockOf(tokensOf(source));
