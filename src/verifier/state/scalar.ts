// What is known of a 64-bit number: its bits, its bounds, and the bounds of its low half. The engine computes with
// these; the rules out here only look at them, and make the simplest ones.

export interface Bits {
  /** The bits known to be 1. */
  readonly value: bigint;
  /** The unknown bits; never shares a bit with `value`. */
  readonly mask: bigint;
}

export interface Bounds {
  readonly smin: bigint;
  readonly smax: bigint;
  readonly umin: bigint;
  readonly umax: bigint;
}

export class Scalar {
  readonly isConstant: boolean;
  readonly isZero: boolean;
  /** The signed bounds and the unsigned maximum as doubles: exact for anything that can be an offset or a size. */
  readonly min: number;
  readonly max: number;
  readonly unsignedMax: number;

  constructor(
    readonly bits: Bits,
    readonly wide: Bounds,
    readonly low: Bounds,
  ) {
    this.isConstant = bits.mask === 0n;
    this.isZero = this.isConstant && bits.value === 0n;
    this.min = Number(wide.smin);
    this.max = Number(wide.smax);
    this.unsignedMax = Number(wide.umax);
  }

  /** The known bits as a signed number: for a constant, its value. */
  get known(): number {
    return Number(BigInt.asIntN(64, this.bits.value));
  }

  equals(other: Scalar): boolean {
    if (this === other) return true;
    const sameBits = this.bits.value === other.bits.value && this.bits.mask === other.bits.mask;
    return sameBits && sameBounds(this.wide, other.wide) && sameBounds(this.low, other.low);
  }
}

const sameBounds = (a: Bounds, b: Bounds): boolean =>
  a.smin === b.smin && a.smax === b.smax && a.umin === b.umin && a.umax === b.umax;

/** An interval that crosses zero holds both the least and the greatest unsigned number. */
function signedInterval(width: number, smin: bigint, smax: bigint): Bounds {
  const [first, last] = smin < 0n && smax >= 0n ? [0n, -1n] : [smin, smax];
  return { smin, smax, umin: BigInt.asUintN(width, first), umax: BigInt.asUintN(width, last) };
}

/** Any number from `min` to `max`, both of which fit 32 signed bits. */
export function between(min: number, max: number): Scalar {
  const wide = signedInterval(64, BigInt(min), BigInt(max));
  const mask = min === max ? 0n : (1n << BigInt((wide.umin ^ wide.umax).toString(2).length)) - 1n;
  return new Scalar({ value: wide.umin & ~mask, mask }, wide, signedInterval(32, wide.smin, wide.smax));
}

export function constant(value: number | bigint): Scalar {
  const [wide, low] = [64, 32].map((width) => {
    const signed = BigInt.asIntN(width, BigInt(value));
    return signedInterval(width, signed, signed);
  });
  return new Scalar({ value: wide.umin, mask: 0n }, wide, low);
}

export const ZERO = constant(0);

export const ANY = new Scalar(
  { value: 0n, mask: BigInt.asUintN(64, -1n) },
  signedInterval(64, -(1n << 63n), (1n << 63n) - 1n),
  signedInterval(32, -(1n << 31n), (1n << 31n) - 1n),
);
