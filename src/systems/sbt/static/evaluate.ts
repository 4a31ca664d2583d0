/** Follows a build's vals, defs, objects and imports. It has no effects, and a budget of steps. */
import { builtInCall, builtInMethod, builtInName, type Site } from './dsl.js';
import type { Block, Expression, Parameter } from './syntax.js';
import { type Argument, type Library, list, textValue, unknown, type Value } from './values.js';

type Lookup = (name: string) => Value | undefined;

interface Scope extends Site {
  readonly find: Lookup;
}

export interface Evaluated {
  readonly file: string;
  readonly definitions: readonly Value[];
  /** Its bare expressions, which in an .sbt file are settings. */
  readonly items: readonly Value[];
}

const MOST_STEPS = 500_000;
const DEEPEST_CALL = 30;

/** A value that is asked for while it is being worked out is unknown. */
function once(work: () => Value): () => Value {
  let value: Value | undefined;
  return () => {
    if (!value) {
      value = unknown();
      value = work();
    }
    return value;
  };
}

export class Evaluator {
  /** Every library that was spelt out, wherever it went. */
  readonly libraries: Library[] = [];
  private steps = 0;
  private depth = 0;

  /** The files see each other's definitions, whatever their package. */
  files(blocks: ReadonlyMap<string, Block>): Evaluated[] {
    const members: Lookup[] = [];
    const find: Lookup = (name) => members.reduce<Value | undefined>((found, get) => found ?? get(name), undefined);
    const opened = [...blocks].map(([file, block]) => ({
      file,
      block,
      ...this.open(block, { file, owner: '', find }),
    }));
    members.push(...opened.map(({ get }) => get));
    return opened.map(({ file, block, get, scope }) => ({
      file,
      definitions: [...block.definitions.keys()].flatMap((name) => get(name) ?? []),
      items: block.items.map((item) => this.evaluate(item, scope)),
    }));
  }

  private open(block: Block, outer: Scope): { get: Lookup; scope: Scope } {
    const values = new Map(
      [...block.definitions].map(([owner, body]) => [owner, once(() => this.evaluate(body, { ...scope, owner }))]),
    );
    const get: Lookup = (name) => values.get(name)?.();
    const imports = block.imports.map((path) => once(() => this.evaluate(path, scope)));
    const imported: Lookup = (name) => {
      const from = imports.map((path) => path()).findLast((one) => one.kind === 'object' && one.names.includes(name));
      return from?.kind === 'object' ? from.get(name) : undefined;
    };
    const scope: Scope = { ...outer, find: (name) => get(name) ?? outer.find(name) ?? imported(name) };
    return { get, scope };
  }

  private call(parameters: readonly Parameter[], body: Expression, args: readonly Argument[], outer: Scope): Value {
    if (this.depth >= DEEPEST_CALL) return unknown();
    const bound = new Map(
      parameters.map(({ name, fallback, repeated }, at) => {
        const arg = args.find((one) => one.name === name) ?? (args[at]?.name ? undefined : args[at]);
        const single = (): Value => arg?.value() ?? (fallback ? this.evaluate(fallback, outer) : unknown());
        return [name, once(repeated ? () => list(args.slice(at).map((one) => one.value())) : single)];
      }),
    );
    this.depth++;
    const value = this.evaluate(body, { ...outer, find: (name) => bound.get(name)?.() ?? outer.find(name) });
    this.depth--;
    return value;
  }

  private apply(callee: Value, args: readonly Argument[], scope: Scope): Value {
    if (callee.kind === 'function') return callee.call(args);
    if (callee.kind === 'name') return builtInCall(callee.words.at(-1) ?? '', args, scope);
    if (callee.kind === 'project') return callee;
    const method = callee.kind === 'object' ? callee.get('apply') : undefined;
    return method?.kind === 'function' ? method.call(args) : unknown(callee, ...args.map((arg) => arg.value()));
  }

  private member(from: Expression, name: string, args: readonly Argument[] | undefined, scope: Scope): Value {
    const self = this.evaluate(from, scope);
    const inPackage = self.kind === 'name' ? scope.find(name) : undefined;
    const own = self.kind === 'object' ? self.get(name) : inPackage?.kind === 'object' ? inPackage : undefined;
    if (own) return args ? this.apply(own, args, scope) : own;
    const value = builtInMethod(self, name, args, scope);
    if (value.kind === 'library' && self.kind !== 'library') this.libraries.push(value);
    return value;
  }

  private evaluate(expression: Expression, scope: Scope): Value {
    if (++this.steps > MOST_STEPS) throw new Error('It is too intricate.');
    switch (expression.kind) {
      case 'text':
        return textValue(expression.text);
      case 'name':
        return scope.find(expression.text) ?? builtInName(expression.text, scope);
      case 'named':
        return this.evaluate(expression.value, scope);
      case 'select':
        return this.member(expression.from, expression.name, undefined, scope);
      case 'apply': {
        const { callee } = expression;
        const args = expression.args.map((arg) => ({
          name: arg.kind === 'named' ? arg.name : undefined,
          value: once(() => this.evaluate(arg, scope)),
        }));
        if (callee.kind === 'select') return this.member(callee.from, callee.name, args, scope);
        return this.apply(this.evaluate(callee, scope), args, scope);
      }
      case 'function':
        return { kind: 'function', call: (args) => this.call(expression.parameters, expression.body, args, scope) };
      case 'choice':
      case 'tuple': {
        const items = expression.items.map((item) => this.evaluate(item, scope));
        return { kind: expression.kind === 'choice' ? 'choice' : 'unknown', items };
      }
      case 'object': {
        const names = [...expression.definitions.keys()];
        return { kind: 'object', name: scope.owner, names, get: this.open(expression, scope).get };
      }
      case 'block': {
        const last = expression.items.at(-1);
        return last ? this.evaluate(last, this.open(expression, scope).scope) : list([]);
      }
    }
  }
}
