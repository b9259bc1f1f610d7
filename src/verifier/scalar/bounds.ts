// A signed and an unsigned interval over one number, and the two widths at which they are kept.

export interface Bounds {
  smin: bigint;
  smax: bigint;
  umin: bigint;
  umax: bigint;
}

export const larger = (a: bigint, b: bigint): bigint => (a > b ? a : b);
export const smaller = (a: bigint, b: bigint): bigint => (a < b ? a : b);

export class Width {
  readonly smin: bigint;
  readonly smax: bigint;
  readonly umax: bigint;

  constructor(readonly bits: 32 | 64) {
    this.umax = (1n << BigInt(bits)) - 1n;
    this.smax = this.umax >> 1n;
    this.smin = -this.smax - 1n;
  }

  /** Wraps as the machine does. Values already in range, the common case, cost no allocation. */
  signed(value: bigint): bigint {
    return value >= this.smin && value <= this.smax ? value : BigInt.asIntN(this.bits, value);
  }

  unsigned(value: bigint): bigint {
    return value >= 0n && value <= this.umax ? value : value & this.umax;
  }

  anything(): Bounds {
    return { smin: this.smin, smax: this.smax, umin: 0n, umax: this.umax };
  }

  only(value: bigint): Bounds {
    const signed = this.signed(value);
    const unsigned = this.unsigned(value);
    return { smin: signed, smax: signed, umin: unsigned, umax: unsigned };
  }

  /** An unsigned interval, which is a signed one too unless it crosses the sign boundary. */
  fromUnsigned(umin: bigint, umax: bigint): Bounds {
    const [smin, smax] = [this.signed(umin), this.signed(umax)];
    return smin <= smax ? { smin, smax, umin, umax } : { smin: this.smin, smax: this.smax, umin, umax };
  }
}

export const WIDE = new Width(64);
export const LOW = new Width(32);

export const copyBounds = ({ smin, smax, umin, umax }: Readonly<Bounds>): Bounds => ({ smin, smax, umin, umax });

export function narrowSigned(bounds: Bounds, min: bigint, max: bigint): void {
  if (min > bounds.smin) bounds.smin = min;
  if (max < bounds.smax) bounds.smax = max;
}

export function narrowUnsigned(bounds: Bounds, min: bigint, max: bigint): void {
  if (min > bounds.umin) bounds.umin = min;
  if (max < bounds.umax) bounds.umax = max;
}

export const encloses = (outer: Readonly<Bounds>, inner: Readonly<Bounds>): boolean =>
  outer.umin <= inner.umin && outer.umax >= inner.umax && outer.smin <= inner.smin && outer.smax >= inner.smax;

export const sameBounds = (a: Readonly<Bounds>, b: Readonly<Bounds>): boolean =>
  a.umin === b.umin && a.umax === b.umax && a.smin === b.smin && a.smax === b.smax;

export const disjoint = (a: Readonly<Bounds>, b: Readonly<Bounds>): boolean =>
  a.umin > b.umax || a.umax < b.umin || a.smin > b.smax || a.smax < b.smin;

export const isEmpty = ({ smin, smax, umin, umax }: Readonly<Bounds>): boolean => smin > smax || umin > umax;
