// What is known of a 64-bit number: its bits, its bounds, and the bounds of its low half. Immutable.
import { ALL_BITS } from './bits.js';

/** The host reads the fields by their order: see bridge/values.ts. */
export class Scalar {
  constructor(
    /** The bits that are certainly set, and those that may be. */
    readonly least: u64,
    readonly most: u64,
    readonly smin: i64,
    readonly smax: i64,
    readonly umin: u64,
    readonly umax: u64,
    readonly lowSmin: i32,
    readonly lowSmax: i32,
    readonly lowUmin: u32,
    readonly lowUmax: u32,
    /** Linux's words for how the parts contradict each other, which they may on a branch that cannot be taken. */
    readonly contradiction: string | null,
  ) {}

  get isConstant(): bool {
    return this.least === this.most;
  }

  get isZero(): bool {
    return this.most === 0;
  }

  /** For a constant, its value. */
  get known(): i64 {
    return i64(this.least);
  }

  isConstantIn(part: u64): bool {
    return ((this.least ^ this.most) & part) === 0;
  }

  /** Whether no bit from `width` upwards can be set. */
  fitsIn(width: i32): bool {
    return width >= 64 || this.umax >> width === 0;
  }

  /** Whether every value of `other` is one of ours. */
  covers(other: Scalar): bool {
    if (this === other) return true;
    if ((this.least & ~other.least) !== 0 || (other.most & ~this.most) !== 0) return false;
    if (other.smin < this.smin || other.smax > this.smax || other.umin < this.umin || other.umax > this.umax) {
      return false;
    }
    if (other.lowSmin < this.lowSmin || other.lowSmax > this.lowSmax) return false;
    return other.lowUmin >= this.lowUmin && other.lowUmax <= this.lowUmax;
  }

  equals(other: Scalar): bool {
    return this.covers(other) && other.covers(this);
  }
}

export const ANY = new Scalar(
  0,
  ALL_BITS,
  i64.MIN_VALUE,
  i64.MAX_VALUE,
  0,
  ALL_BITS,
  i32.MIN_VALUE,
  i32.MAX_VALUE,
  0,
  u32.MAX_VALUE,
  null,
);

const HASH_FACTOR = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;
const INDEX_BITS = 12;
/** The latest scalar with each hash, so that equal ones are mostly one object. */
export const RECENT = new StaticArray<Scalar | null>(1 << INDEX_BITS);

export function indexOf(digest: u64): i32 {
  return i32((digest * HASH_FACTOR) >> (64 - INDEX_BITS));
}

export function constant(value: u64): Scalar {
  const known = RECENT[indexOf(value)];
  if (known !== null && known.least === value && known.most === value && known.contradiction === null) return known;
  const low = i32(value);
  const made = new Scalar(value, value, value, value, value, value, low, low, low, low, null);
  RECENT[indexOf(value)] = made;
  return made;
}

export const ZERO = constant(0);
