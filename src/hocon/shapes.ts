/**
 * Values that are resolved one level deep. What they contain is resolved only on demand, so an object's fields can
 * refer to each other, and a value that is overridden is never looked at.
 */
import { InputError, type Position } from '../support/errors.js';
import { LIMITS, tooLarge } from './limits.js';
import { assignmentsOf, type Gap, type Node, type ObjectNode } from './syntax.js';
import { kindName, type Scalar } from './value.js';

/** One assignment to a key, or one item of a list. */
export interface Layer {
  readonly node: Node;
  readonly at: Position;
  state: 'new' | 'busy' | 'done';
  /** Stays `undefined` for an optional substitution that finds nothing. */
  shape: Shape | undefined;
}

/** All the assignments to one key, the weakest first. */
export interface Slot {
  readonly layers: Layer[];
  /** So many of the first layers are known to be done. */
  done: number;
  /** The value of the first n layers, once known. */
  merged: Map<number, Shape | undefined> | undefined;
}

export interface ObjectShape {
  readonly kind: 'object';
  readonly slots: ReadonlyMap<string, Slot>;
  /** It replaced a value that was no object, so nothing earlier merges into it. */
  readonly sealed: boolean;
  readonly at: Position;
}

export interface ListShape {
  readonly kind: 'list';
  readonly items: readonly Layer[];
  readonly at: Position;
}

export type Shape = Scalar | ObjectShape | ListShape;

/** Stops substitutions that multiply before they take long. */
export class Budget {
  private steps = 0;

  spend(steps: number, at: Position): void {
    this.steps += steps;
    if (this.steps > LIMITS.steps) throw tooLarge(at);
  }
}

export function newLayer(node: Node, at: Position = node.at): Layer {
  return { node, at, state: 'new', shape: undefined };
}

export function newSlot(layers: Layer[]): Slot {
  return { layers, done: 0, merged: undefined };
}

export function objectShape(node: ObjectNode): ObjectShape {
  const slots = new Map<string, Slot>();
  for (const { key, value, at } of assignmentsOf(node)) {
    const slot = slots.get(key);
    if (slot) slot.layers.push(newLayer(value, at));
    else slots.set(key, newSlot([newLayer(value, at)]));
  }
  return { kind: 'object', slots, sealed: false, at: node.at };
}

/** `objects` has the weakest first. */
export function mergeObjects(objects: ObjectShape[], sealed: boolean, at: Position, budget: Budget): ObjectShape {
  const slots = new Map<string, Slot>();
  const shared = new Map<string, Set<Layer>>();
  for (const object of objects) {
    object.slots.forEach((slot, key) => {
      budget.spend(2 + slot.layers.length, at);
      const earlier = slots.get(key);
      if (!earlier) slots.set(key, slot);
      else if (earlier !== slot || shared.has(key)) {
        const layers = shared.get(key) ?? new Set(earlier.layers);
        shared.set(key, layers);
        // A layer that arrives twice counts at its later place, or `a = ${a} {…}` would double them each time.
        for (const layer of slot.layers) {
          layers.delete(layer);
          layers.add(layer);
        }
      }
    });
  }
  for (const [key, layers] of shared) slots.set(key, newSlot([...layers]));
  return { kind: 'object', slots, sealed, at };
}

/** Beside a list, an object with keys such as `0` and `1` counts as a list. Properties files have no other. */
function numberedItems(object: ObjectShape): Layer[] | undefined {
  const items = [...object.slots]
    .filter(([key]) => /^\d+$/.test(key))
    .sort(([a], [b]) => Number(a) - Number(b))
    .flatMap(([, slot]) => slot.layers.slice(-1));
  return items.length > 0 ? items : undefined;
}

function mismatch(first: Shape, second: Shape, at: Position): InputError {
  return new InputError(`Cannot join ${kindName(first)} and ${kindName(second)}.`, {
    at,
    remedy: 'Values on one line are joined. Put a comma or a new line between them, or give them one type.',
  });
}

export function concatenate(pieces: readonly (Shape | Gap)[], at: Position, budget: Budget): Shape | undefined {
  const shapes = pieces.filter((piece) => piece.kind !== 'gap');
  const container = shapes.find((shape) => shape.kind === 'list') ?? shapes.find((shape) => shape.kind === 'object');
  if (container?.kind === 'list') {
    const lists = shapes.map((shape) => {
      const items = shape.kind === 'list' ? shape.items : shape.kind === 'object' ? numberedItems(shape) : undefined;
      if (!items) throw mismatch(container, shape, at);
      budget.spend(items.length >> 1, at);
      return items;
    });
    // `flat` is several times slower, which shows with hundreds of `+=`.
    const items = lists.length === 2 ? (lists[0] ?? []).concat(lists[1] ?? []) : lists.flat();
    return { kind: 'list', items, at };
  }
  if (container) {
    const objects = shapes.map((shape) => {
      if (shape.kind !== 'object') throw mismatch(container, shape, at);
      return shape;
    });
    const lastSealed = objects.findLastIndex((object) => object.sealed);
    return mergeObjects(objects.slice(Math.max(lastSealed, 0)), lastSealed >= 0, objects.at(-1)?.at ?? at, budget);
  }
  if (pieces.length === shapes.length && pieces.length <= 1) return shapes[0];
  let text = '';
  for (const piece of pieces as readonly (Scalar | Gap)[]) {
    text += piece.text;
    if (text.length > LIMITS.resultSize) throw tooLarge(at);
  }
  return { kind: 'string', text, at };
}
