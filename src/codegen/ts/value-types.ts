// The TypeScript type of what `decodeValue` gives for each BTF type.
import type { Btf } from '../../btf/btf.js';
import { WalkLimit } from '../../btf/limits.js';
import { BTF_INT_BOOL, type BtfComposite } from '../../btf/types.js';
import { TypedBytes } from '../../btf/values/slot.js';
import { structsIn } from './forms.js';
import { literal, members, property } from './text.js';

const integerType = (size: number): string => (size > 4 ? 'bigint' : 'number');

/** Named structs are referred to as members of the interface `Structs`, where any name is safe. */
export class ValueTypes {
  private readonly layout: TypedBytes;
  private readonly limit = new WalkLimit(0);
  private readonly names = new Map<number, string>();
  /** The names in `Structs` that have been referred to. */
  private readonly used = new Set<string>();

  constructor(private readonly btf: Btf) {
    this.layout = new TypedBytes(btf, new Uint8Array());
    for (const [name, id] of structsIn(btf)) if (!this.names.has(id)) this.names.set(id, name);
  }

  of(id: number, depth = 0): string {
    this.limit.step(id, depth);
    const type = this.btf.resolve(id);
    switch (type.kind) {
      case 'int':
        return type.encoding === BTF_INT_BOOL ? 'boolean' : integerType(type.size);
      case 'enum':
      case 'enum64':
        return [...type.values.map(({ name }) => literal(name)), integerType(type.size)].join(' | ');
      case 'ptr':
        return 'bigint';
      case 'float':
        return type.size === 4 || type.size === 8 ? 'number' : 'bigint';
      case 'array': {
        if (this.layout.holdsText(type)) return 'string | number[]';
        const element = this.of(type.type, depth + 1);
        return /^\w+$/.test(element) ? `${element}[]` : `Array<${element}>`;
      }
      case 'struct':
      case 'union':
        return this.reference(type) ?? this.body(type, depth);
      default:
        return 'never';
    }
  }

  /** The members of `Structs`: those that were referred to or, with `all`, every one. */
  structs(all: boolean): string[] {
    const ids = structsIn(this.btf);
    if (all) for (const name of ids.keys()) this.used.add(name);
    const lines: string[] = [];
    // The set grows as the bodies refer to further structs.
    for (const name of this.used) {
      const type = this.btf.type(ids.get(name) ?? 0);
      if (type.kind === 'struct' || type.kind === 'union') lines.push(`${property(name)}: ${this.body(type, 0)}`);
    }
    return lines;
  }

  private reference({ id }: BtfComposite): string | undefined {
    const name = this.names.get(id);
    if (name === undefined) return undefined;
    this.used.add(name);
    return `Structs[${literal(name)}]`;
  }

  private body({ id }: BtfComposite, depth: number): string {
    const fields = new Map(this.layout.fields(this.layout.root(id)).map((field) => [field.name, field.id]));
    return members([...fields].map(([name, type]) => `${property(name)}: ${this.of(type, depth + 1)}`));
  }
}
