// A set of BTF types, read lazily from one buffer: a type is decoded when it is first asked for.
import { decodeType } from './decode.js';
import { indexRecords, kindOfInfo, malformedBtf, readSections } from './format.js';
import { hashName, NameIndex } from './name-index.js';
import {
  BTF_KINDS,
  type BtfComposite,
  type BtfKind,
  type BtfType,
  type BtfTypeOf,
  isKind,
  isModifier,
} from './types.js';

/** How deep types may nest, and how long a chain of typedefs and qualifiers may be. A cycle meets this limit too. */
export const MAX_TYPE_DEPTH = 256;

export interface BtfOptions {
  /** The types that split BTF, such as a module's, continues. */
  readonly base?: Btf | undefined;
  /** By default the size of `long`, or 8 where there is none. */
  readonly pointerSize?: number | undefined;
}

const VOID: BtfType = { kind: 'void', id: 0, name: '' };
const LONG_NAMES = ['long', 'long int', 'unsigned long', 'long unsigned int', 'unsigned long int'];

export const tooDeep = (id: number): Error =>
  malformedBtf(`type [${id}] contains itself, or nests more than ${MAX_TYPE_DEPTH} deep`);

/** Methods throw a `DrybpfError` on an id or string offset that is out of range, and on a cycle. */
export class Btf {
  /** The encoded form. It is shared with the caller, who must not change it. */
  readonly bytes: Uint8Array;
  readonly littleEndian: boolean;
  readonly base: Btf | undefined;
  /** The first id that is not the base's: 1 unless split. */
  readonly firstId: number;
  /** One more than the last id; void and the base's types count. */
  readonly typeCount: number;
  /** The type section in the host's byte order, and the index in it of each record from `firstId` on. */
  readonly words: Uint32Array;
  readonly starts: Uint32Array;
  /** The string section, whose first byte has the offset `firstStringOffset`. */
  readonly strings: Buffer;
  readonly firstStringOffset: number;

  private readonly decoded = new Map<number, BtfType>();
  private readonly alignments = new Map<number, number>();
  private names: NameIndex | undefined;
  private knownPointerSize: number | undefined;

  constructor(bytes: Uint8Array, { base, pointerSize }: BtfOptions = {}) {
    const { littleEndian, words, strings } = readSections(bytes, base !== undefined);
    this.bytes = bytes;
    this.littleEndian = littleEndian;
    this.base = base;
    this.firstId = base?.typeCount ?? 1;
    this.words = words;
    this.starts = indexRecords(words, this.firstId);
    this.typeCount = this.firstId + this.starts.length;
    this.strings = strings;
    this.firstStringOffset = base === undefined ? 0 : base.firstStringOffset + base.strings.length;
    this.knownPointerSize = pointerSize;
  }

  get pointerSize(): number {
    return (this.knownPointerSize ??= this.base?.pointerSize ?? this.sizeOfLong() ?? 8);
  }

  /** Whether `id` is a type's, void included. */
  has(id: number): boolean {
    return id >= 0 && id < this.typeCount;
  }

  /** The same id always gives the same object. */
  type(id: number): BtfType {
    if (id < this.firstId && this.base !== undefined) return this.base.type(id);
    if (id === 0) return VOID;
    let type = this.decoded.get(id);
    if (type === undefined) {
      type = decodeType(id, this.words, this.startOf(id), (offset) => this.string(offset));
      this.decoded.set(id, type);
    }
    return type;
  }

  /** Without decoding the type. */
  kindOf(id: number): BtfKind {
    if (id < this.firstId && this.base !== undefined) return this.base.kindOf(id);
    return id === 0 ? 'void' : BTF_KINDS[kindOfInfo(this.words[this.startOf(id) + 1])];
  }

  /** Without decoding the type. */
  nameOf(id: number): string {
    if (id < this.firstId && this.base !== undefined) return this.base.nameOf(id);
    return id === 0 ? '' : this.string(this.words[this.startOf(id)]);
  }

  string(offset: number): string {
    if (offset < this.firstStringOffset && this.base !== undefined) return this.base.string(offset);
    const start = offset - this.firstStringOffset;
    if (start >= this.strings.length) throw malformedBtf(`the string offset ${offset} is past the end of the strings`);
    return this.strings[start] === 0 ? '' : this.strings.toString('utf8', start, this.strings.indexOf(0, start));
  }

  /** Every type but void and the base's. This decodes them all; prefer `ofKind` or `find` on a kernel's. */
  types(): BtfType[] {
    return Array.from(this.starts, (_, index) => this.type(this.firstId + index));
  }

  /** Every type of one kind, the base's included. */
  ofKind<Kind extends BtfKind>(kind: Kind): BtfTypeOf<Kind>[] {
    const found = this.base?.ofKind(kind) ?? [];
    const { words, starts } = this;
    const wanted = BTF_KINDS.indexOf(kind);
    for (let index = 0; index < starts.length; index++) {
      if (kindOfInfo(words[starts[index] + 1]) !== wanted) continue;
      const type = this.type(this.firstId + index);
      if (isKind(type, kind)) found.push(type);
    }
    return found;
  }

  /** The first type of this name and kind, the base's included. */
  find<Kind extends BtfKind>(name: string, kind: Kind): BtfTypeOf<Kind> | undefined {
    return this.named(name).find((type) => isKind(type, kind));
  }

  /** Every type of this name, by rising id. Anonymous types are never found. */
  named(name: string): BtfType[] {
    return this.candidates(name)
      .filter((id) => this.nameOf(id) === name)
      .map((id) => this.type(id));
  }

  /** Every type named `name` or `name___anything`, by rising id. */
  flavorsOf(name: string): BtfType[] {
    const matches = (id: number): boolean => `${this.nameOf(id)}___`.startsWith(`${name}___`);
    return this.candidates(name)
      .filter(matches)
      .map((id) => this.type(id));
  }

  /** The type behind qualifiers and type tags; a typedef stops it. */
  skipQualifiers(id: number): BtfType {
    return this.follow(id, false);
  }

  /** The type behind qualifiers, type tags and typedefs. */
  resolve(id: number): BtfType {
    return this.follow(id, true);
  }

  /** In bytes; undefined for void, functions, forward declarations, and arrays of 4 GiB or more. */
  trySizeOf(id: number): number | undefined {
    let count = 1;
    for (let type = this.resolve(id), depth = 0; depth < MAX_TYPE_DEPTH; depth++) {
      if (type.kind === 'array' || type.kind === 'var' || type.kind === 'decl_tag') {
        if (type.kind === 'array') count *= type.length;
        type = this.resolve(type.type);
        continue;
      }
      const size = count * (type.kind === 'ptr' ? this.pointerSize : 'size' in type ? type.size : NaN);
      return size <= 0xffffffff ? size : undefined;
    }
    throw tooDeep(id);
  }

  /** In bytes; throws for a type that has no size. */
  sizeOf(id: number): number {
    const size = this.trySizeOf(id);
    if (size === undefined)
      throw malformedBtf(`${describeType(this.resolve(id))} has no size, or one of 4 GiB or more`);
    return size;
  }

  /** In bytes: 1 for a struct whose layout shows that it is packed, 0 for a type that has no values. */
  alignmentOf(id: number, depth = 0): number {
    if (depth > MAX_TYPE_DEPTH) throw tooDeep(id);
    const type = this.resolve(id);
    switch (type.kind) {
      case 'int':
      case 'enum':
      case 'enum64':
      case 'float':
        return Math.min(this.pointerSize, type.size);
      case 'ptr':
        return this.pointerSize;
      case 'array':
      case 'var':
        return this.alignmentOf(type.type, depth + 1);
      case 'struct':
      case 'union': {
        const alignment = this.alignments.get(type.id) ?? this.compositeAlignment(type, depth);
        this.alignments.set(type.id, alignment);
        return alignment;
      }
      default:
        return 0;
    }
  }

  private compositeAlignment({ members, size }: BtfComposite, depth: number): number {
    let largest = 1;
    for (const { type, bitOffset, bitSize } of members) {
      const alignment = this.alignmentOf(type, depth + 1);
      if (alignment === 0) return 0;
      if (bitSize === 0 && bitOffset % (8 * alignment) !== 0) return 1;
      largest = Math.max(largest, alignment);
    }
    return size % largest === 0 ? largest : 1;
  }

  private follow(id: number, throughTypedefs: boolean): BtfType {
    let type = this.type(id);
    for (let depth = 0; isModifier(type) || (throughTypedefs && type.kind === 'typedef'); depth++) {
      if (depth === MAX_TYPE_DEPTH) throw tooDeep(id);
      type = this.type(type.type);
    }
    return type;
  }

  private startOf(id: number): number {
    if (!this.has(id)) throw malformedBtf(`there is no type [${id}]; the last one is [${this.typeCount - 1}]`);
    return this.starts[id - this.firstId];
  }

  private candidates(name: string): number[] {
    const { words, starts } = this;
    this.names ??= new NameIndex(starts.length, (index) => {
      const offset = words[starts[index]];
      return offset === 0 ? undefined : this.hashAt(offset);
    });
    const own = this.names.candidates(name).map((index) => this.firstId + index);
    return this.base === undefined ? own : [...this.base.candidates(name), ...own];
  }

  private hashAt(offset: number): number {
    if (offset < this.firstStringOffset && this.base !== undefined) return this.base.hashAt(offset);
    return hashName(this.strings, offset - this.firstStringOffset);
  }

  private sizeOfLong(): number | undefined {
    for (let id = this.firstId; id < this.typeCount; id++) {
      if (this.kindOf(id) !== 'int' || !LONG_NAMES.includes(this.nameOf(id))) continue;
      const size = this.sizeOf(id);
      if (size === 4 || size === 8) return size;
    }
    return undefined;
  }
}

/** For messages: `struct 'event' [12]`. */
export const describeType = ({ kind, name, id }: BtfType): string =>
  id === 0 ? 'void' : `${kind} ${name === '' ? '' : `'${name}' `}[${id}]`;
