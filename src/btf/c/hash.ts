// The 64-bit hash by which bpftool orders types of one name: 31 times the hash so far, plus the next part.
import type { int } from '../../base/int.js';

const WORD: number = 0x100000000;

/** In two halves, which numbers hold exactly. */
export class Hash {
  high: number = 0;
  low: number = 0;

  mix(high: number, low: number): void {
    const sum = this.low * 31 + low;
    const carry = Math.floor(sum / WORD);
    const upper = this.high * 31 + high + carry;
    this.low = sum - carry * WORD;
    this.high = upper - Math.floor(upper / WORD) * WORD;
  }

  mixHash(other: Hash): void {
    this.mix(other.high, other.low);
  }

  /** A name is hashed by itself first, with its bytes taken as signed. */
  mixName(strings: Uint8Array, offset: int): void {
    if (offset === 0) return;
    const ofName = new Hash();
    for (let at = offset; strings[at] > 0; at++) {
      const byte: int = strings[at];
      ofName.mix(0, (byte << 24) >> 24);
    }
    this.mixHash(ofName);
  }

  compare(other: Hash): int {
    if (this.high !== other.high) return this.high < other.high ? -1 : 1;
    return this.low < other.low ? -1 : this.low > other.low ? 1 : 0;
  }
}
