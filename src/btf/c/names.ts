// Names in C output. BTF may hold several types of one name; in C the second becomes `name___2`, and so on.
import type { int } from '../../base/int.js';
import type { Records } from '../records.js';
import type { TextBuffer } from '../text-buffer.js';
import { checkedName } from './literals.js';

/** A 1 for each byte that a name may hold with no further check. */
const PLAIN_BYTES = new Uint8Array(256);
const PLAIN = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_$. ';
for (let at = 0; at < PLAIN.length; at++) PLAIN_BYTES[PLAIN.charCodeAt(at)] = 1;

export function writeName(out: TextBuffer, records: Records, offset: int): void {
  if (!out.tryCopy(records.strings, offset, PLAIN_BYTES)) out.text(checkedName(records.string(offset)));
}

/** Counts the uses of each name in one of C's name spaces. Names are string offsets, and are compared by their bytes. */
export class NameSpace {
  /** Open addressing; a slot is two words: a name and its count, which is 0 in a free slot. */
  private slots: Int32Array = new Int32Array(2 * 512);
  private used: int = 0;

  constructor(private readonly records: Records) {}

  /** 1 for the first use of a name, 2 for the second. */
  claim(name: int): int {
    if (4 * this.used > this.slots.length) this.grow();
    const slot = this.find(name);
    if (this.slots[slot + 1] === 0) this.used++;
    this.slots[slot] = name;
    return ++this.slots[slot + 1];
  }

  private find(name: int): int {
    const slots = this.slots;
    const records = this.records;
    const strings = records.strings;
    let hash = 0;
    for (let at = name; strings[at] > 0; at++) hash = ((hash << 5) + hash) ^ strings[at];
    let slot = (hash ^ (hash >>> 15)) & (slots.length - 2);
    while (slots[slot + 1] !== 0 && records.compareStrings(slots[slot], name) !== 0)
      slot = (slot + 2) & (slots.length - 2);
    return slot;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(16 * old.length);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      const to = this.find(old[from]);
      this.slots[to] = old[from];
      this.slots[to + 1] = old[from + 1];
    }
  }
}
