// What is known of a 64-bit number: its bits, its bounds, and the bounds of its low half. Immutable.
import { type Bounds, copyBounds, encloses, isEmpty, LOW, sameBounds, WIDE, type Width } from './bounds.js';
import { ANY_BITS, includes, type Tnum } from './tnum.js';

/** A scalar while it is being computed. */
export interface Draft {
  bits: Tnum;
  wide: Bounds;
  low: Bounds;
}

let serials = 0;

export class Scalar {
  /** Spreads scalars over the memo tables. */
  readonly serial: number;
  readonly bits: Tnum;
  readonly wide: Readonly<Bounds>;
  readonly low: Readonly<Bounds>;
  readonly isConstant: boolean;
  readonly isZero: boolean;
  /** The signed bounds and the unsigned maximum as doubles: exact for anything that can be an offset or a size. */
  readonly min: number;
  readonly max: number;
  readonly unsignedMax: number;
  /** Linux's words for how the parts contradict each other, which they may on a branch that cannot be taken. */
  readonly contradiction: string | undefined;

  constructor({ bits, wide, low }: Draft, contradiction: string | undefined) {
    this.serial = serials = (serials + 1) & 0xfffff;
    this.bits = bits;
    this.wide = wide;
    this.low = low;
    this.isConstant = bits.mask === 0n;
    this.isZero = this.isConstant && bits.value === 0n;
    this.min = Number(wide.smin);
    this.max = Number(wide.smax);
    this.unsignedMax = Number(wide.umax);
    this.contradiction = contradiction;
  }

  /** The known bits as a signed number: for a constant, its value. */
  get known(): number {
    return this.isConstant && this.contradiction === undefined ? this.min : Number(WIDE.signed(this.bits.value));
  }

  /** Whether no bit from `width`, which is 64 or at most 32, upwards can be set. */
  fitsIn(width: number): boolean {
    return width >= 64 || this.unsignedMax < 2 * ((1 << (width - 1)) >>> 0);
  }

  draft(): Draft {
    return { bits: this.bits, wide: copyBounds(this.wide), low: copyBounds(this.low) };
  }

  /** Whether every value of `other` is one of ours. */
  covers(other: Scalar): boolean {
    if (this === other) return true;
    if (other.min < this.min || other.max > this.max) return false;
    return encloses(this.wide, other.wide) && encloses(this.low, other.low) && includes(this.bits, other.bits);
  }

  equals(other: Scalar): boolean {
    if (this === other) return true;
    if (this.min !== other.min || this.max !== other.max) return false;
    const sameBits = this.bits.value === other.bits.value && this.bits.mask === other.bits.mask;
    return sameBits && sameBounds(this.wide, other.wide) && sameBounds(this.low, other.low);
  }
}

const strays = (bits: Tnum, bounds: Bounds, width: Width): boolean =>
  width.unsigned(bits.mask) === 0n && !sameBounds(bounds, width.only(bits.value));

function contradictionIn(bits: Tnum, wide: Bounds, low: Bounds): string | undefined {
  if (isEmpty(wide) || isEmpty(low)) return 'range bounds violation';
  if (strays(bits, wide, WIDE)) return 'const tnum out of sync with range bounds';
  return strays(bits, low, LOW) ? 'const subreg tnum out of sync with range bounds' : undefined;
}

/** A draft that knows nothing but `bits`. */
export const unbounded = (bits: Tnum): Draft => ({ bits, wide: WIDE.anything(), low: LOW.anything() });

// Equal scalars are mostly one object, so that comparing states and the memo tables can go by identity. Each table
// holds the latest scalar that hashed to each of its places.
const TABLE_BITS = 13;
const constants = new Array<Scalar | undefined>(1 << TABLE_BITS).fill(undefined);
const ranges = new Array<Scalar | undefined>(1 << TABLE_BITS).fill(undefined);

const placeOf = (hash: number): number => Math.imul(hash, 0x9e3779b1) >>> (32 - TABLE_BITS);

function makeConstant(value: bigint): Scalar {
  const wide = WIDE.only(value);
  const low = value >= 0n && value <= LOW.smax ? wide : LOW.only(value);
  return new Scalar({ bits: { value: wide.umin, mask: 0n }, wide, low }, undefined);
}

/** A number must be a safe integer. */
export function constant(value: number | bigint): Scalar {
  const signed = typeof value === 'bigint' ? WIDE.signed(value) : value;
  const rounded = Number(signed);
  const place = placeOf(rounded % 0x7fff_ffff);
  const known = constants[place];
  const isExact = Number.isSafeInteger(rounded);
  if (known !== undefined && (isExact ? known.min === rounded : known.wide.smin === signed)) return known;
  return (constants[place] = makeConstant(BigInt(signed)));
}

export const ZERO = constant(0);

/** Freezes a draft as it stands. */
export function settle(draft: Draft): Scalar {
  const contradiction = contradictionIn(draft.bits, draft.wide, draft.low);
  if (draft.bits.mask === 0n && contradiction === undefined) return constant(draft.wide.smin);
  const made = new Scalar(draft, contradiction);
  const { bits, wide, low } = draft;
  const digest = (wide.smin ^ (wide.umax * 3n) ^ (bits.mask * 5n) ^ (low.smax * 7n) ^ (low.umin * 11n)) % 0x7fff_ffffn;
  const place = placeOf(Number(digest));
  const known = ranges[place];
  return known?.equals(made) ? known : (ranges[place] = made);
}

export const ANY = settle(unbounded(ANY_BITS));
