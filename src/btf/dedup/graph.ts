// Types as a graph of numbers: what each type says of itself, and the types that it refers to.
import type { BtfDefinition } from '../types.js';

/** Gives equal keys the same small number. */
function numbering(): (key: string) => number {
  const numbers = new Map<string, number>();
  return (key) => {
    let number = numbers.get(key);
    if (number === undefined) numbers.set(key, (number = numbers.size));
    return number;
  };
}

/** Everything about a type but its kind, its name and the ids in it. No name holds a NUL. */
function detailsOf(type: BtfDefinition): unknown[] {
  switch (type.kind) {
    case 'int':
      return [type.size, type.encoding, type.bitOffset, type.bits];
    case 'float':
      return [type.size];
    case 'array':
      return [type.length];
    case 'struct':
    case 'union':
      return [type.size, type.kindFlag, type.members.map((m) => `${m.bitOffset}:${m.bitSize}:${m.name}\0`)];
    case 'enum':
    case 'enum64':
      return [type.size, type.signed, type.values.map(({ name, value }) => `${value}:${name}\0`)];
    case 'fwd':
      return [type.isUnion];
    case 'func':
      return [type.linkage];
    case 'func_proto':
      return type.params.map(({ name }) => `${name}\0`);
    case 'decl_tag':
      return [type.componentIndex, type.kindFlag === true];
    case 'type_tag':
      return [type.kindFlag === true];
    default:
      return [];
  }
}

/** `struct x` or `union x`, for a definition and for its forward declaration alike. */
function tagOf(type: BtfDefinition): string | undefined {
  if (type.kind === 'fwd') return `${type.isUnion ? 'union' : 'struct'} ${type.name}`;
  return (type.kind === 'struct' || type.kind === 'union') && type.name ? `${type.kind} ${type.name}` : undefined;
}

/** Every list is indexed by type id. */
export class TypeGraph {
  /** Equal where two types differ at most in the ids that they refer to. */
  readonly labels: readonly number[];
  readonly tags: readonly (string | undefined)[];

  constructor(
    readonly types: readonly BtfDefinition[],
    readonly children: readonly (readonly number[])[],
  ) {
    const numberOf = numbering();
    this.tags = types.map(tagOf);
    this.labels = types.map((type, id) => {
      // Two variables are two objects, however alike.
      if (type.kind === 'var' || type.kind === 'datasec') return -id;
      return numberOf(`${type.kind} ${type.name}\0${detailsOf(type).join()}`);
    });
  }

  /** Equal for types that look the same as far as the tags of the structs and unions that they refer to. */
  shapes(): number[] {
    const numberOf = numbering();
    const shapes = this.labels.map(() => -1);
    // Every cycle in C passes through a tagged type.
    const tagged = [...this.types.keys()].filter((id) => this.tags[id] !== undefined);
    for (const id of [...this.bottomUp((id) => this.tags[id] === undefined), ...tagged]) {
      const children = this.children[id].map((child) => this.tags[child] ?? shapes[child]);
      shapes[id] = numberOf(`${this.labels[id]} ${children.join()}`);
    }
    return shapes;
  }

  /** The ids that are `wanted`, each after the wanted ones that it refers to. */
  bottomUp(wanted: (id: number) => boolean): number[] {
    const order: number[] = [];
    const seen = this.types.map((_, id) => !wanted(id));
    // A complemented id stands for a type whose children are done.
    const pending = this.types.map((_, id) => id).reverse();
    for (let id = pending.pop(); id !== undefined; id = pending.pop()) {
      if (id < 0) order.push(~id);
      if (id < 0 || seen[id]) continue;
      seen[id] = true;
      pending.push(~id);
      for (const child of this.children[id].toReversed()) if (!seen[child]) pending.push(child);
    }
    return order;
  }
}
