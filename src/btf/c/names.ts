// Names in C output. BTF may hold several types of one name; in C the second becomes `name___2`, and so on.
import { malformedBtf } from '../format.js';
import type { Records } from '../records.js';
import { byteSet, type TextBuffer } from '../text-buffer.js';

/** Spaces are for `unsigned int`; Linux allows dots. Neither lets a name end the declaration that it stands in. */
const PLAIN_BYTES = byteSet(/[\w$. ]/);
const C_NAME = /^[\p{ID_Continue}$. ]*$/u;

export function writeName(out: TextBuffer, records: Records, offset: number): void {
  if (!out.tryCopy(records.strings, offset, PLAIN_BYTES)) out.text(checkedName(records.string(offset)));
}

export function checkedName(name: string): string {
  if (!C_NAME.test(name)) throw malformedBtf(`the name ${cStringLiteral(name.slice(0, 80))} cannot be written in C`);
  return name;
}

/** Octal escapes, unlike hex ones, do not swallow the character after them. */
export const cStringLiteral = (text: string): string =>
  `"${text.replace(/[^ !#-[\]-~]/gu, (character) =>
    '"\\'.includes(character)
      ? `\\${character}`
      : [...Buffer.from(character)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join(''),
  )}"`;

/** Counts the uses of each name in one of C's name spaces. Names are string offsets, and are compared by their bytes. */
export class NameSpace {
  /** Open addressing; a slot is two words: a name and its count, which is 0 in a free slot. */
  private slots = new Uint32Array(2 * 512);
  private used = 0;

  constructor(private readonly records: Records) {}

  /** 1 for the first use of a name, 2 for the second. */
  claim(name: number): number {
    if (4 * this.used > this.slots.length) this.grow();
    const slot = this.find(name);
    if (this.slots[slot + 1] === 0) this.used++;
    this.slots[slot] = name;
    return ++this.slots[slot + 1];
  }

  private find(name: number): number {
    const { slots, records } = this;
    const { strings } = records;
    let hash = 0;
    for (let at = name; strings[at] > 0; at++) hash = Math.imul(hash ^ strings[at], 0x01000193);
    let slot = (hash ^ (hash >>> 15)) & (slots.length - 2);
    while (slots[slot + 1] !== 0 && records.compareStrings(slots[slot], name) !== 0)
      slot = (slot + 2) & (slots.length - 2);
    return slot;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Uint32Array(16 * old.length);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      const to = this.find(old[from]);
      this.slots[to] = old[from];
      this.slots[to + 1] = old[from + 1];
    }
  }
}
