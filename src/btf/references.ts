// Checks every id and string offset in a set of records, in one pass.
import { COMMON_WORDS, ITEM_WORDS, KIND_FUNC_PROTO, malformedBtf } from './format.js';
import type { RecordSource } from './record-source.js';
import { BTF_KINDS, type BtfKind } from './types.js';

/** For each kind, a bit for each word of its record, or of one of its items, that has a certain role. */
const wordsBy = (kinds: Partial<Record<BtfKind, number>>, others: number): Uint8Array =>
  Uint8Array.from(BTF_KINDS, (kind) => kinds[kind] ?? others);

const NO_TARGET = { int: 0, float: 0, struct: 0, union: 0, enum: 0, enum64: 0, fwd: 0, datasec: 0 };
export const ID_WORDS = wordsBy({ ...NO_TARGET, array: 0b11000 }, 0b100);
export const ITEM_ID_WORDS = wordsBy({ enum: 0, enum64: 0, datasec: 0b1 }, 0b10);
export const ITEM_NAME_WORDS = wordsBy({ datasec: 0 }, 0b1);

/**
 * Gives a 1 for each id that some type refers to; as in libbpf, being returned by a function does not count.
 * Throws when an id or a name is out of range.
 */
export function referencedTypes({ words, starts, strings }: RecordSource): Uint8Array {
  const referenced = new Uint8Array(starts.length + 1);
  const signed = new Int32Array(words.buffer, words.byteOffset, words.length);
  const bad = firstBadRecord(signed, starts, strings.length, referenced);
  if (bad < 0) return referenced;
  throw malformedBtf(`type [${bad + 1}] refers to a type or a name that does not exist`);
}

/** Kept to one small loop with no calls, so that V8 optimises it within the first few thousand records. */
function firstBadRecord(words: Int32Array, starts: Uint32Array, stringBytes: number, referenced: Uint8Array): number {
  const typeCount = referenced.length;
  for (let index = 0; index < starts.length; index++) {
    let at = starts[index];
    const kind = (words[at + 1] >> 24) & 0x1f;
    const stride = ITEM_WORDS[kind];
    let next = at + COMMON_WORDS;
    let ids = ID_WORDS[kind];
    let hasName = 1;
    let mark = kind === KIND_FUNC_PROTO ? 0 : 1;
    for (let left = stride === 0 ? 0 : words[at + 1] & 0xffff; left >= 0; left--) {
      if (hasName === 1 && (words[at] < 0 || words[at] >= stringBytes)) return index;
      for (; ids !== 0; ids >>= 1, at++) {
        if ((ids & 1) === 0) continue;
        const id = words[at];
        if (id < 0 || id >= typeCount) return index;
        referenced[id] |= mark;
      }
      at = next;
      mark = 1;
      next += stride;
      ids = ITEM_ID_WORDS[kind];
      hasName = ITEM_NAME_WORDS[kind];
    }
  }
  return -1;
}
