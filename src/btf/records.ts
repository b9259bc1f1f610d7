// Types as undecoded records. Walks over a whole kernel use this: it allocates nothing.
import { wideText } from '../base/bytes.js';
import type { int } from '../base/int.js';
import { malformedBtf } from './format.js';
import {
  COMMON_WORDS,
  COMPOSITES,
  countOfInfo,
  ENUMS,
  flagOfInfo,
  isIn,
  ITEM_WORDS,
  KIND_ARRAY,
  KIND_DATASEC,
  KIND_DECL_TAG,
  KIND_FLOAT,
  KIND_INT,
  KIND_PTR,
  KIND_TYPEDEF,
  KIND_VAR,
  kindOfInfo,
  kindSet,
  MODIFIERS,
} from './kinds.js';
import { MAX_TYPE_DEPTH, tooDeep } from './limits.js';
import { stringAt } from './strings.js';

const NUMBERS = ENUMS | kindSet(KIND_INT, KIND_FLOAT);
const SIZED = NUMBERS | COMPOSITES | kindSet(KIND_DATASEC);
/** Kinds whose values are those of their target. */
const ALIASES = MODIFIERS | kindSet(KIND_TYPEDEF, KIND_VAR, KIND_DECL_TAG);

const MAX_SIZE: number = 0xffffffff;
export const NO_SIZE: number = -1;

export function noSuchType(id: int, typeCount: int): Error {
  return malformedBtf(`there is no type [${id}]; the last one is [${typeCount - 1}]`);
}

export class Records {
  readonly typeCount: int;
  /** Of structs and unions; 0 until known. */
  private readonly alignments: Float64Array;

  constructor(
    readonly words: Uint32Array,
    /** The index in `words` of each record, from id 1 on. */
    readonly starts: Uint32Array,
    readonly strings: Uint8Array,
    readonly pointerSize: number,
  ) {
    this.typeCount = starts.length + 1;
    this.alignments = new Float64Array(starts.length + 1);
  }

  /** The other accessors rely on this one to have checked the id. */
  kind(id: int): int {
    if (id < 0 || id >= this.typeCount) throw noSuchType(id, this.typeCount);
    return id === 0 ? 0 : kindOfInfo(this.words[this.starts[id - 1] + 1]);
  }

  nameOffset(id: int): int {
    return id === 0 ? 0 : this.words[this.starts[id - 1]];
  }

  /** How many members, enumerators, parameters or entries it has. */
  count(id: int): int {
    return countOfInfo(this.words[this.starts[id - 1] + 1]);
  }

  flag(id: int): boolean {
    return flagOfInfo(this.words[this.starts[id - 1] + 1]);
  }

  storedSize(id: int): number {
    return this.words[this.starts[id - 1] + 2];
  }

  /** What it points to, stands for, holds as elements or returns. */
  target(id: int): int {
    const start = this.starts[id - 1];
    return this.words[kindOfInfo(this.words[start + 1]) === KIND_ARRAY ? start + COMMON_WORDS : start + 2];
  }

  arrayLength(id: int): number {
    return this.words[this.starts[id - 1] + COMMON_WORDS + 2];
  }

  /** The index in `words` of an item. All but a section's entries start with their name. */
  item(id: int, index: int): int {
    const start = this.starts[id - 1];
    return start + COMMON_WORDS + index * ITEM_WORDS[kindOfInfo(this.words[start + 1])];
  }

  /** The string offset of a member's, a parameter's or an enumerator's name. */
  itemName(id: int, index: int): int {
    return this.words[this.item(id, index)];
  }

  /** Of a member or a parameter. */
  itemType(id: int, index: int): int {
    return this.words[this.item(id, index) + 1];
  }

  memberBitOffset(id: int, index: int): number {
    const word = this.words[this.item(id, index) + 2];
    return this.flag(id) ? word & 0xffffff : word;
  }

  memberBitSize(id: int, index: int): int {
    return this.flag(id) ? this.words[this.item(id, index) + 2] >>> 24 : 0;
  }

  /** The word at this index, as a signed number. */
  signedWord(at: int): int {
    return this.words[at] | 0;
  }

  /** The 64-bit enumerator whose low word is at this index, in decimal. */
  wide(at: int, signed: boolean): string {
    return wideText(this.words[at], this.words[at + 1], signed);
  }

  string(offset: int): string {
    return stringAt(this.strings, offset);
  }

  /** Orders two strings by their bytes. */
  compareStrings(left: int, right: int): int {
    const strings = this.strings;
    if (left === right) return 0;
    for (; strings[left] === strings[right] && strings[left] > 0; left++) right++;
    const first: int = strings[left];
    return first - strings[right];
  }

  stringIs(offset: int, ascii: string): boolean {
    for (let at = 0; at < ascii.length; at++) if (this.strings[offset + at] !== ascii.charCodeAt(at)) return false;
    return this.strings[offset + ascii.length] === 0;
  }

  /** NO_SIZE for what has none, or one of 4 GiB or more. */
  sizeOf(id: int): number {
    let count: number = 1;
    for (let at = id, depth = 0; depth <= MAX_TYPE_DEPTH; at = this.target(at), depth++) {
      const kind = this.kind(at);
      if (kind === KIND_ARRAY) count *= this.arrayLength(at);
      else if (!isIn(ALIASES, kind)) {
        if (kind !== KIND_PTR && !isIn(SIZED, kind)) return NO_SIZE;
        const size = count * (kind === KIND_PTR ? this.pointerSize : this.storedSize(at));
        return size <= MAX_SIZE ? size : NO_SIZE;
      }
    }
    throw tooDeep(id);
  }

  alignmentOf(id: int, depth: int = 0): number {
    if (depth > MAX_TYPE_DEPTH) throw tooDeep(id);
    const kind = this.kind(id);
    if (kind === KIND_PTR) return this.pointerSize;
    if (isIn(NUMBERS, kind)) return Math.min(this.pointerSize, this.storedSize(id));
    if (kind === KIND_ARRAY || isIn(ALIASES, kind)) return this.alignmentOf(this.target(id), depth + 1);
    if (!isIn(COMPOSITES, kind)) return 0;
    if (this.alignments[id] === 0) this.alignments[id] = Math.max(this.naturalAlignment(id, depth), 1);
    return this.alignments[id];
  }

  /** Of a struct or union; 0 when its layout shows that it is packed. */
  naturalAlignment(id: int, depth: int = 0): number {
    let largest: number = 1;
    for (let index = 0; index < this.count(id); index++) {
      const alignment = Math.max(this.alignmentOf(this.itemType(id, index), depth + 1), 1);
      if (this.memberBitSize(id, index) === 0 && this.memberBitOffset(id, index) % (8 * alignment) !== 0) return 0;
      largest = Math.max(largest, alignment);
    }
    return this.storedSize(id) % largest === 0 ? largest : 0;
  }
}
