// A set of BTF types, read lazily from one buffer: a type is decoded when it is first asked for.
import { DrybpfError } from '../base/errors.js';
import { decodeType } from './decode.js';
import { indexRecords, kindOfInfo, malformedBtf, readSections } from './format.js';
import { MAX_NAME_BYTES, MAX_TYPE_DEPTH, tooDeep } from './limits.js';
import { hashName, NameIndex } from './name-index.js';
import { joinRecords } from './record-source.js';
import { NO_SIZE, noSuchType, Records } from './records.js';
import { referencedTypes } from './references.js';
import { hasLongString, noSuchString } from './strings.js';
import { BTF_KINDS, type BtfKind, type BtfType, type BtfTypeOf, isKind, isModifier } from './types.js';

/** What one pass over sound records finds: where each starts, and the highest id and string offset in any. */
export interface Scan {
  readonly starts: Uint32Array;
  readonly highestId: number;
  readonly highestName: number;
}

export interface BtfOptions {
  /** The types that split BTF, such as a module's, continues. */
  readonly base?: Btf | undefined;
  /** By default the size of `long`, or 8 where there is none. */
  readonly pointerSize?: number | undefined;
  /** A quicker way through the records, where it gives a result. */
  readonly scan?: (words: Uint32Array) => Scan | undefined;
}

const VOID: BtfType = { kind: 'void', id: 0, name: '' };
const LONG_NAMES = ['long', 'long int', 'unsigned long', 'long unsigned int', 'unsigned long int'];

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

  private readonly hasLongString: boolean;
  /** Whether all ids and string offsets in the records are known to be. */
  private readonly isInRange: boolean;
  private readonly decoded = new Map<number, BtfType>();
  private joined: Records | undefined;
  private referenced: Uint8Array | undefined;
  private names: NameIndex | undefined;
  private knownPointerSize: number | undefined;

  constructor(bytes: Uint8Array, { base, pointerSize, scan }: BtfOptions = {}) {
    const { littleEndian, words, strings } = readSections(bytes, base !== undefined);
    this.bytes = bytes;
    this.littleEndian = littleEndian;
    this.base = base;
    this.firstId = base?.typeCount ?? 1;
    this.words = words;
    const found = scan?.(words);
    this.starts = found?.starts ?? indexRecords(words, this.firstId);
    this.typeCount = this.firstId + this.starts.length;
    this.strings = strings;
    this.firstStringOffset = base === undefined ? 0 : base.firstStringOffset + base.strings.length;
    this.knownPointerSize = pointerSize;
    this.isInRange = !base && found !== undefined && this.has(found.highestId) && found.highestName < strings.length;
    this.hasLongString = hasLongString(strings) || base?.hasLongString === true;
    if (this.hasLongString) this.checkNameLengths();
  }

  get pointerSize(): number {
    return (this.knownPointerSize ??= this.base?.pointerSize ?? this.sizeOfLong() ?? 8);
  }

  /** The undecoded form, for walks over many types. */
  get records(): Records {
    if (this.joined !== undefined) return this.joined;
    const { words, starts, strings } = this.base ? joinRecords(this.base.records, this) : this;
    return (this.joined = new Records(words, starts, strings, this.pointerSize));
  }

  /** Throws unless every id and string offset in the records is in range. */
  checkReferences(): void {
    if (!this.isInRange) this.referencedTypes();
  }

  /** A 1 for each id that is referred to. This checks the references too. */
  referencedTypes(): Uint8Array {
    return (this.referenced ??= referencedTypes(this.records));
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
    if (start >= this.strings.length) throw noSuchString(offset);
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
    const size = this.records.sizeOf(id);
    return size === NO_SIZE ? undefined : size;
  }

  /** In bytes; throws for a type that has no size. */
  sizeOf(id: number): number {
    const size = this.trySizeOf(id);
    if (size === undefined)
      throw malformedBtf(`${describeType(this.resolve(id))} has no size, or one of 4 GiB or more`);
    return size;
  }

  /** In bytes: 1 for a struct whose layout shows that it is packed, 0 for a type that has no values. */
  alignmentOf(id: number): number {
    return this.records.alignmentOf(id);
  }

  private checkNameLengths(): void {
    const { strings } = this.records;
    this.starts.forEach((start, index) => {
      const id = this.firstId + index;
      decodeType(id, this.words, start, (offset) => {
        const window = strings.subarray(offset, offset + MAX_NAME_BYTES + 1);
        if (window.length <= MAX_NAME_BYTES || window.includes(0)) return '';
        throw new DrybpfError('limit', `a name in BTF type [${id}] is longer than ${MAX_NAME_BYTES} bytes`);
      });
    });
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
    if (!this.has(id)) throw noSuchType(id, this.typeCount);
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
      const size = this.words[this.startOf(id) + 2];
      if (size === 4 || size === 8) return size;
    }
    return undefined;
  }
}

/** For messages: `struct 'event' [12]`. */
export const describeType = ({ kind, name, id }: BtfType): string =>
  id === 0 ? 'void' : `${kind} ${name === '' ? '' : `'${name}' `}[${id}]`;
