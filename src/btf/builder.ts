// Builds BTF a type at a time, and encodes it in either byte order.
import { DrybpfError } from '../base/errors.js';
import { StringTable } from '../base/string-table.js';
import { Btf } from './btf.js';
import { BTF_HEADER_SIZE, BTF_MAGIC, BTF_VERSION, MAX_ITEMS } from './format.js';
import { BTF_KINDS, type BtfDefinition, type BtfMember } from './types.js';

export interface BuilderOptions {
  /** Makes split BTF, whose ids and string offsets go on from the base's. */
  readonly base?: Btf | undefined;
  readonly littleEndian?: boolean | undefined;
}

/** Ids are not checked, so a type may refer to one that is added later. */
export class BtfBuilder {
  readonly littleEndian: boolean;
  readonly firstId: number;
  private readonly base: Btf | undefined;
  private readonly definitions: BtfDefinition[] = [];
  private strings: StringTable;

  constructor({ base, littleEndian }: BuilderOptions = {}) {
    this.base = base;
    this.littleEndian = littleEndian ?? base?.littleEndian ?? true;
    this.firstId = base?.typeCount ?? 1;
    this.strings = new StringTable(base && base.firstStringOffset + base.strings.length);
  }

  /** An editable copy. Ids and string offsets stay as they are, so a `.BTF.ext` section still fits it. */
  static from(btf: Btf, littleEndian = btf.littleEndian): BtfBuilder {
    const builder = new BtfBuilder({ base: btf.base, littleEndian });
    builder.strings = new StringTable(btf.firstStringOffset, btf.strings);
    for (const type of btf.types()) builder.add(type);
    return builder;
  }

  /** The id that the next type gets. */
  get nextId(): number {
    return this.firstId + this.definitions.length;
  }

  add(definition: BtfDefinition): number {
    this.definitions.push(definition);
    return this.nextId - 1;
  }

  get(id: number): BtfDefinition {
    if (id < this.firstId) return this.base?.type(id) ?? { kind: 'void', name: '' };
    return this.definitions[this.indexOf(id)];
  }

  replace(id: number, definition: BtfDefinition): void {
    this.definitions[this.indexOf(id)] = definition;
  }

  /** The offset of `text`, which is stored once. Types' names are added by `encode`. */
  addString(text: string): number {
    return this.strings.add(text);
  }

  encode(): Uint8Array {
    const words = this.definitions.flatMap((definition) => this.record(definition));
    const strings = this.strings.finish();
    const typeSize = 4 * words.length;
    const bytes = new Uint8Array(BTF_HEADER_SIZE + typeSize + strings.length);
    const view = new DataView(bytes.buffer);
    view.setUint16(0, BTF_MAGIC, this.littleEndian);
    view.setUint8(2, BTF_VERSION);
    [BTF_HEADER_SIZE, 0, typeSize, typeSize, strings.length]
      .concat(words)
      .forEach((word, index) => view.setUint32(4 + 4 * index, word, this.littleEndian));
    bytes.set(strings, BTF_HEADER_SIZE + typeSize);
    return bytes;
  }

  build(pointerSize?: number): Btf {
    return new Btf(this.encode(), { base: this.base, pointerSize });
  }

  private indexOf(id: number): number {
    if (id < this.firstId || id >= this.nextId) throw new DrybpfError('malformed', `there is no BTF type [${id}]`);
    return id - this.firstId;
  }

  private record(type: BtfDefinition): number[] {
    const name = this.addString(type.name);
    const head = (sizeOrType: number, count = 0, flag = false): number[] => {
      if (count > MAX_ITEMS) {
        throw new DrybpfError('limit', `${type.kind} '${type.name}' has ${count} items; BTF holds ${MAX_ITEMS}`);
      }
      return [name, (flag ? 1 << 31 : 0) | (BTF_KINDS.indexOf(type.kind) << 24) | count, sizeOrType];
    };
    const list = <Item>(sizeOrType: number, items: readonly Item[], words: (item: Item) => number[], flag = false) =>
      head(sizeOrType, items.length, flag).concat(items.flatMap(words));

    switch (type.kind) {
      case 'void':
        throw new Error('void has no record');
      case 'int':
        return [...head(type.size), (type.encoding << 24) | (type.bitOffset << 16) | type.bits];
      case 'float':
        return head(type.size);
      case 'array':
        return [...head(0), type.type, type.indexType, type.length];
      case 'struct':
      case 'union': {
        const words = (member: BtfMember) => [
          this.addString(member.name),
          member.type,
          (member.bitSize << 24) | member.bitOffset,
        ];
        return list(type.size, type.members, words, type.kindFlag || type.members.some(({ bitSize }) => bitSize > 0));
      }
      case 'enum':
      case 'enum64': {
        const halves = (value: bigint) => (type.kind === 'enum' ? [value] : [value, value >> 32n]).map(lowWord);
        return list(type.size, type.values, (item) => [this.addString(item.name), ...halves(item.value)], type.signed);
      }
      case 'fwd':
        return head(0, 0, type.isUnion);
      case 'func':
        return head(type.type, type.linkage);
      case 'func_proto':
        return list(type.type, type.params, (param) => [this.addString(param.name), param.type]);
      case 'var':
        return [...head(type.type), type.linkage];
      case 'datasec':
        return list(type.size, type.entries, (entry) => [entry.type, entry.offset, entry.size]);
      case 'decl_tag':
        return [...head(type.type, 0, type.kindFlag), type.componentIndex];
      case 'type_tag':
        return head(type.type, 0, type.kindFlag);
      default:
        return head(type.type);
    }
  }
}

const lowWord = (value: bigint): number => Number(BigInt.asUintN(32, value));
