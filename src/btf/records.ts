// Types as undecoded records, with a split BTF's base joined on. Walks over a whole kernel use this: it allocates nothing.
import {
  COMMON_WORDS,
  countOfInfo,
  flagOfInfo,
  ITEM_WORDS,
  KIND_ARRAY,
  KIND_CONST,
  KIND_DATASEC,
  KIND_DECL_TAG,
  KIND_ENUM,
  KIND_ENUM64,
  KIND_FLOAT,
  KIND_INT,
  KIND_PTR,
  KIND_RESTRICT,
  KIND_STRUCT,
  KIND_TYPE_TAG,
  KIND_TYPEDEF,
  KIND_UNION,
  KIND_VAR,
  KIND_VOLATILE,
  kindOfInfo,
  malformedBtf,
} from './format.js';
import { MAX_TYPE_DEPTH, tooDeep } from './limits.js';
import { referencedTypes } from './references.js';

/** Sets of kinds, a bit each. */
export const kindSet = (...kinds: number[]): number => kinds.reduce((set, kind) => set | (1 << kind), 0);
export const isIn = (set: number, kind: number): boolean => ((set >> kind) & 1) === 1;

export const MODIFIERS = kindSet(KIND_CONST, KIND_VOLATILE, KIND_RESTRICT, KIND_TYPE_TAG);
export const COMPOSITES = kindSet(KIND_STRUCT, KIND_UNION);
export const ENUMS = kindSet(KIND_ENUM, KIND_ENUM64);
const NUMBERS = ENUMS | kindSet(KIND_INT, KIND_FLOAT);
const SIZED = NUMBERS | COMPOSITES | kindSet(KIND_DATASEC);
/** Kinds whose values are those of their target. */
const ALIASES = MODIFIERS | kindSet(KIND_TYPEDEF, KIND_VAR, KIND_DECL_TAG);

export interface RecordSource {
  readonly words: Uint32Array;
  /** The index in `words` of each record, from id 1 on. */
  readonly starts: Uint32Array;
  readonly strings: Buffer;
}

export function joinRecords(base: RecordSource, split: RecordSource): RecordSource {
  const words = new Uint32Array(base.words.length + split.words.length);
  const starts = new Uint32Array(base.starts.length + split.starts.length);
  words.set(base.words);
  words.set(split.words, base.words.length);
  starts.set(base.starts);
  starts.set(
    split.starts.map((start) => start + base.words.length),
    base.starts.length,
  );
  return { words, starts, strings: Buffer.concat([base.strings, split.strings]) };
}

export const noSuchType = (id: number, typeCount: number): Error =>
  malformedBtf(`there is no type [${id}]; the last one is [${typeCount - 1}]`);
export const noSuchString = (offset: number): Error =>
  malformedBtf(`the string offset ${offset} is past the end of the strings`);

export class Records implements RecordSource {
  readonly words: Uint32Array;
  readonly starts: Uint32Array;
  readonly strings: Buffer;
  readonly typeCount: number;
  /** Of structs and unions, plus one; 0 until known. */
  private readonly alignments: Uint8Array;
  private referenced: Uint8Array | undefined;

  constructor(
    { words, starts, strings }: RecordSource,
    readonly pointerSize: number,
    private readonly knownToBeInRange = false,
  ) {
    this.words = words;
    this.starts = starts;
    this.strings = strings;
    this.typeCount = starts.length + 1;
    this.alignments = new Uint8Array(this.typeCount);
  }

  /** The other accessors rely on this one to have checked the id. */
  kind(id: number): number {
    if (id >= this.typeCount) throw noSuchType(id, this.typeCount);
    return id === 0 ? 0 : kindOfInfo(this.words[this.starts[id - 1] + 1]);
  }

  nameOffset(id: number): number {
    return id === 0 ? 0 : this.words[this.starts[id - 1]];
  }

  /** How many members, enumerators, parameters or entries it has. */
  count(id: number): number {
    return countOfInfo(this.words[this.starts[id - 1] + 1]);
  }

  flag(id: number): boolean {
    return flagOfInfo(this.words[this.starts[id - 1] + 1]);
  }

  storedSize(id: number): number {
    return this.words[this.starts[id - 1] + 2];
  }

  /** What it points to, stands for, holds as elements or returns. */
  target(id: number): number {
    const start = this.starts[id - 1];
    return this.words[kindOfInfo(this.words[start + 1]) === KIND_ARRAY ? start + COMMON_WORDS : start + 2];
  }

  arrayLength(id: number): number {
    return this.words[this.starts[id - 1] + COMMON_WORDS + 2];
  }

  /** The index in `words` of an item. All but a section's entries start with their name. */
  item(id: number, index: number): number {
    const start = this.starts[id - 1];
    return start + COMMON_WORDS + index * ITEM_WORDS[kindOfInfo(this.words[start + 1])];
  }

  /** The string offset of a member's, a parameter's or an enumerator's name. */
  itemName(id: number, index: number): number {
    return this.words[this.item(id, index)];
  }

  /** Of a member or a parameter. */
  itemType(id: number, index: number): number {
    return this.words[this.item(id, index) + 1];
  }

  memberBitOffset(id: number, index: number): number {
    const word = this.words[this.item(id, index) + 2];
    return this.flag(id) ? word & 0xffffff : word;
  }

  memberBitSize(id: number, index: number): number {
    return this.flag(id) ? this.words[this.item(id, index) + 2] >>> 24 : 0;
  }

  /** The 64-bit enumerator whose low word is at this index. */
  wide(at: number, signed: boolean): bigint {
    const high = this.words[at + 1];
    return (BigInt(signed ? high | 0 : high) << 32n) | BigInt(this.words[at]);
  }

  string(offset: number): string {
    if (offset >= this.strings.length) throw noSuchString(offset);
    return this.strings.toString('utf8', offset, this.strings.indexOf(0, offset));
  }

  /** Orders two strings by their bytes. */
  compareStrings(left: number, right: number): number {
    const { strings } = this;
    if (left === right) return 0;
    for (; strings[left] === strings[right] && strings[left] > 0; left++) right++;
    return strings[left] - strings[right];
  }

  stringIs(offset: number, ascii: string): boolean {
    for (let at = 0; at < ascii.length; at++) if (this.strings[offset + at] !== ascii.charCodeAt(at)) return false;
    return this.strings[offset + ascii.length] === 0;
  }

  /** Throws unless every id and string offset in the records is in range. */
  checkReferences(): void {
    if (!this.knownToBeInRange) this.referencedTypes();
  }

  /** A 1 for each id that is referred to. This checks the references too. */
  referencedTypes(): Uint8Array {
    return (this.referenced ??= referencedTypes(this));
  }

  sizeOf(id: number): number | undefined {
    let count = 1;
    for (let at = id, depth = 0; depth <= MAX_TYPE_DEPTH; at = this.target(at), depth++) {
      const kind = this.kind(at);
      if (kind === KIND_ARRAY) count *= this.arrayLength(at);
      else if (!isIn(ALIASES, kind)) {
        if (kind !== KIND_PTR && !isIn(SIZED, kind)) return undefined;
        const size = count * (kind === KIND_PTR ? this.pointerSize : this.storedSize(at));
        return size <= 0xffffffff ? size : undefined;
      }
    }
    throw tooDeep(id);
  }

  alignmentOf(id: number, depth = 0): number {
    if (depth > MAX_TYPE_DEPTH) throw tooDeep(id);
    const kind = this.kind(id);
    if (kind === KIND_PTR) return this.pointerSize;
    if (isIn(NUMBERS, kind)) return Math.min(this.pointerSize, this.storedSize(id));
    if (kind === KIND_ARRAY || isIn(ALIASES, kind)) return this.alignmentOf(this.target(id), depth + 1);
    if (!isIn(COMPOSITES, kind)) return 0;
    if (this.alignments[id] === 0) this.alignments[id] = 1 + (this.naturalAlignment(id, depth) ?? 1);
    return this.alignments[id] - 1;
  }

  /** Of a struct or union; undefined when its layout shows that it is packed. */
  naturalAlignment(id: number, depth = 0): number | undefined {
    let largest = 1;
    for (let index = 0; index < this.count(id); index++) {
      const alignment = this.alignmentOf(this.itemType(id, index), depth + 1) || 1;
      if (this.memberBitSize(id, index) === 0 && this.memberBitOffset(id, index) % (8 * alignment) !== 0)
        return undefined;
      largest = Math.max(largest, alignment);
    }
    return this.storedSize(id) % largest === 0 ? largest : undefined;
  }
}
