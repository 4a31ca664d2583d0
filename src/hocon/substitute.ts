import type { Env } from '../support/env.js';
import { InputError } from '../support/errors.js';
import { LIMITS } from './limits.js';
import type { Layer, ObjectShape, Shape, Slot } from './shapes.js';
import { Budget, concatenate, mergeObjects, newLayer, objectShape } from './shapes.js';
import { formatPath, type Gap, type Node, type Reference } from './syntax.js';

/** What a path leads to. `circular`: a key on the way is itself being worked out. */
interface Lookup {
  readonly shape: Shape | undefined;
  readonly circular: boolean;
}

function extendsItself(layer: Layer | undefined): boolean {
  return layer?.state === 'new' && layer.node.kind === 'concatenation' && layer.node.extendsItself;
}

/** Layers that are done stay so, and are skipped from then on. */
function firstBusy(slot: Slot): number {
  const { layers } = slot;
  while (layers[slot.done]?.state === 'done') slot.done++;
  for (let index = slot.done; index < layers.length; index++) {
    if (layers[index]?.state === 'busy') return index;
  }
  return -1;
}

const formatReference = (reference: Reference): string => `\${${formatPath(reference.path)}}`;

/** Works out merges and substitutions, one level at a time. */
export class Substituter {
  private readonly budget = new Budget();
  private readonly waiting: Reference[] = [];

  constructor(
    private readonly root: Slot,
    private readonly env: Env,
  ) {}

  /** The value of the first `count` assignments to a key. */
  shapeOfSlot(slot: Slot, count: number = slot.layers.length): Shape | undefined {
    if (count === 1) return this.shapeOfLayer(slot.layers[0] as Layer);
    if (slot.merged?.has(count)) return slot.merged.get(count);
    // From the bottom up, a long run of `+=` needs no deep recursion.
    let first = count;
    while (extendsItself(slot.layers[first - 1])) first--;
    for (const layer of slot.layers.slice(first, count)) this.shapeOfLayer(layer);
    const shape = this.mergeLayers(slot, count);
    slot.merged ??= new Map();
    slot.merged.set(count, shape);
    return shape;
  }

  shapeOfLayer(layer: Layer): Shape | undefined {
    if (layer.state === 'done') return layer.shape;
    layer.state = 'busy';
    layer.shape = this.shapeOfNode(layer.node);
    layer.state = 'done';
    return layer.shape;
  }

  private mergeLayers(slot: Slot, count: number): Shape | undefined {
    const objects: ObjectShape[] = [];
    let sealed = false;
    for (let left = count; left > 0 && !sealed; left--) {
      const known = slot.merged?.has(left);
      const shape = known ? slot.merged?.get(left) : this.shapeOfLayer(slot.layers[left - 1] as Layer);
      if (shape?.kind === 'object') objects.push(shape);
      else if (shape && objects.length === 0) return shape;
      sealed = shape !== undefined && (shape.kind !== 'object' || shape.sealed);
      if (known) break;
    }
    const [strongest] = objects;
    if (!strongest || (objects.length === 1 && strongest.sealed === sealed)) return strongest;
    return mergeObjects(objects.reverse(), sealed, strongest.at, this.budget);
  }

  private shapeOfNode(node: Node): Shape | undefined {
    switch (node.kind) {
      case 'object':
        return objectShape(node);
      case 'list':
        return { kind: 'list', items: node.items.map((item) => newLayer(item)), at: node.at };
      case 'reference':
        return this.substitute(node);
      case 'concatenation': {
        const pieces: (Shape | Gap)[] = [];
        for (const piece of node.pieces) {
          const shape = piece.kind === 'gap' ? piece : this.shapeOfNode(piece);
          if (shape) pieces.push(shape);
        }
        return concatenate(pieces, node.at, this.budget);
      }
      default:
        return node;
    }
  }

  private substitute(reference: Reference): Shape | undefined {
    const { path, prefix, at } = reference;
    if (this.waiting.push(reference) > LIMITS.chain) {
      const problem = `Substitutions wait for each other beyond the limit of ${LIMITS.chain}.`;
      throw new InputError(problem, { at, remedy: 'Refer to the value more directly.' });
    }
    let found = this.find(prefix.length > 0 ? prefix.concat(path) : path, reference);
    if (!found.shape && !found.circular && prefix.length > 0) found = this.find(path, reference);
    const shape = found.shape ?? (found.circular ? undefined : this.variable(reference));
    if (!shape && !reference.optional) throw this.unresolved(reference, found.circular);
    this.waiting.pop();
    return shape;
  }

  /** A key that is being worked out shows what it held before: that is how a self-reference looks back. */
  private find(path: readonly string[], { at }: Reference): Lookup {
    let shape = this.shapeOfSlot(this.root);
    let circular = false;
    for (const key of path) {
      const slot = shape?.kind === 'object' ? shape.slots.get(key) : undefined;
      if (!slot) return { shape: undefined, circular };
      const { length } = slot.layers;
      const busy = slot.merged?.has(length) ? -1 : firstBusy(slot);
      this.budget.spend(1 + (Math.max(busy - slot.done, 0) >> 3), at);
      circular ||= busy >= 0;
      shape = this.shapeOfSlot(slot, busy >= 0 ? busy : length);
    }
    return { shape, circular };
  }

  private variable({ path, at }: Reference): Shape | undefined {
    const name = path.join('.');
    const text = Object.hasOwn(this.env, name) ? this.env[name] : undefined;
    return text === undefined ? undefined : { kind: 'string', text, at };
  }

  private unresolved(reference: Reference, circular: boolean): InputError {
    const { at, path } = reference;
    if (circular) {
      const chain = this.waiting.slice(-8).map(formatReference).join(' → ');
      return new InputError(`The substitutions form a cycle: ${chain}.`, {
        at,
        remedy: 'Give one of these keys a value of its own first.',
      });
    }
    return new InputError(`${formatReference(reference)} has no value.`, {
      at,
      remedy: `Define it in the file or the environment, or write \${?${formatPath(path)}} if it may be absent.`,
    });
  }
}
