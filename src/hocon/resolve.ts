import type { Env } from '../support/env.js';
import { InputError, type Position } from '../support/errors.js';
import { LIMITS, tooDeep, tooLarge } from './limits.js';
import { type ListShape, newLayer, newSlot, type ObjectShape, type Shape, type Slot } from './shapes.js';
import { Substituter } from './substitute.js';
import type { ListNode, ObjectNode } from './syntax.js';
import type { Field, Value } from './value.js';

export interface ResolveOptions {
  /** What a substitution falls back on. */
  readonly env?: Env | undefined;
  /** Substitutions see it above all documents, but it is left out of the result. */
  readonly hidden?: ObjectNode;
  /** Resolves this top-level key alone. */
  readonly only?: string;
}

interface Finished {
  readonly value: Value;
  /** What the value would take if it were written out; in memory its parts are shared. */
  readonly size: number;
  readonly height: number;
}

/** Quotes, comma and indentation. */
const SIZE_OF_A_VALUE = 32;

/** Turns shapes into whole values. */
class Finisher {
  private readonly finished = new Map<Shape, Finished | 'busy'>();

  constructor(private readonly substituter: Substituter) {}

  finish(shape: ObjectShape | ListShape, at: Position, depth: number): Finished {
    const known = this.finished.get(shape);
    if (known === 'busy') {
      throw new InputError('The substitutions form a cycle: this value would contain itself.', {
        at,
        remedy: 'Refer to a single key of the enclosing value, not to all of it.',
      });
    }
    if (depth + (known?.height ?? 0) > LIMITS.nesting + 1) throw tooDeep(at);
    if (known) return known;
    this.finished.set(shape, 'busy');
    const result = this.finishContainer(shape, depth);
    this.finished.set(shape, result);
    return result;
  }

  private finishContainer(shape: ObjectShape | ListShape, depth: number): Finished {
    let size = SIZE_OF_A_VALUE;
    let height = 0;
    const add = (child: Shape, at: Position): Value => {
      let value: Value;
      if (child.kind === 'object' || child.kind === 'list') {
        const done = this.finish(child, at, depth + 1);
        size += done.size;
        height = Math.max(height, done.height + 1);
        value = done.value;
      } else {
        size += SIZE_OF_A_VALUE + child.text.length;
        value = child;
      }
      if (size > LIMITS.resultSize) throw tooLarge(at);
      return value;
    };
    if (shape.kind === 'list') {
      const items: Value[] = [];
      for (const layer of shape.items) {
        const item = this.substituter.shapeOfLayer(layer);
        if (item) items.push(add(item, layer.at));
      }
      return { value: { kind: 'list', items, at: shape.at }, size, height };
    }
    const fields = new Map<string, Field>();
    shape.slots.forEach((slot, key) => {
      const child = this.substituter.shapeOfSlot(slot);
      const at = slot.layers.at(-1)?.at ?? shape.at;
      size += key.length;
      if (child) fields.set(key, { value: add(child, at), at });
    });
    return { value: { kind: 'object', fields, at: shape.at }, size, height };
  }
}

function restrict(shape: ObjectShape | ListShape, key: string): ObjectShape | ListShape {
  if (shape.kind !== 'object') return shape;
  return { ...shape, slots: new Map<string, Slot>([...shape.slots].filter(([name]) => name === key)) };
}

/** Merges the documents, the weakest first, and resolves their substitutions. */
export function resolveHocon(
  documents: readonly (ObjectNode | ListNode)[],
  { env = {}, hidden, only }: ResolveOptions = {},
): Value {
  const layers = documents.map((document) => newLayer(document));
  const shown = newSlot(layers);
  const substituter = new Substituter(hidden ? newSlot([...layers, newLayer(hidden)]) : shown, env);
  const root = substituter.shapeOfSlot(shown) as ObjectShape | ListShape;
  return new Finisher(substituter).finish(only === undefined ? root : restrict(root, only), root.at, 0).value;
}
