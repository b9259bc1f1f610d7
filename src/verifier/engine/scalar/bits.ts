// What is known of the bits of a number, as two extremes: the bits that are certainly set, and those that may be.
// Linux calls such a thing a tnum. Operations change it in place.

export const ALL_BITS: u64 = u64.MAX_VALUE;
export const LOW_BITS: u64 = u64(u32.MAX_VALUE);

/** The bits that do not stay the same on the way from `low` to `high`. */
export function varyingBits(low: u64, high: u64): u64 {
  return low === high ? 0 : ALL_BITS >> clz(low ^ high);
}

export class Bits {
  least: u64 = 0;
  most: u64 = ALL_BITS;

  get unknown(): u64 {
    return this.least ^ this.most;
  }

  set(least: u64, most: u64): void {
    this.least = least;
    this.most = most;
  }

  /** Makes it `value`, but for the bits in `unknown`. */
  blur(value: u64, unknown: u64): void {
    this.set(value & ~unknown, value | unknown);
  }

  /** Takes in a second description of the same number. Where the two contradict each other, a set bit wins. */
  learn(value: u64, unknown: u64): void {
    this.blur(this.least | (value & ~unknown), this.unknown & unknown);
  }

  /** Makes the bits in `part` those of `value`. */
  fix(part: u64, value: u64): void {
    this.set((this.least & ~part) | (value & part), (this.most & ~part) | (value & part));
  }

  add(other: Bits): void {
    this.span(this.least + other.least, this.most + other.most, other);
  }

  subtract(other: Bits): void {
    this.span(this.least - other.most, this.most - other.least, other);
  }

  /** Each row of the long multiplication that is not certain adds its doubt, and that of the carries. */
  multiply(other: Bits): void {
    let doubt: u64 = 0;
    for (let rows = this.most; rows !== 0; rows &= rows - 1) {
      const shift = ctz(rows);
      const row = ((this.least >> shift) & 1 ? other.unknown : other.most) << shift;
      doubt |= row | (doubt + row);
    }
    const product = this.least * other.least;
    this.blur(product, doubt | (product ^ (product + doubt)));
  }

  /** A carry is in doubt where the two extreme results disagree. */
  private span(lowest: u64, highest: u64, other: Bits): void {
    this.blur(lowest, (lowest ^ highest) | this.unknown | other.unknown);
  }
}
