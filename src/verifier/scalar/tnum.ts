// Tristate numbers: 64 bits, each known to be 0, known to be 1, or unknown.

export interface Tnum {
  /** The bits known to be 1. */
  readonly value: bigint;
  /** The unknown bits; never shares a bit with `value`. */
  readonly mask: bigint;
}

const ALL = 0xffff_ffff_ffff_ffffn;
const LOW = 0xffff_ffffn;
const HIGH = ALL ^ LOW;

/** `value` wherever `mask` leaves it known. */
const tnum = (value: bigint, mask: bigint): Tnum => ({ value: value & ~mask & ALL, mask: mask & ALL });

export const ANY_BITS: Tnum = { value: 0n, mask: ALL };
export const exactly = (value: bigint): Tnum => ({ value: value & ALL, mask: 0n });

/** What every number from `low` to `high` has in common: the bits above the highest one in which those two differ. */
export function commonPrefix(low: bigint, high: bigint): Tnum {
  const differing = (low ^ high) & ALL;
  const upper = Number(differing >> 32n);
  const length = upper === 0 ? 32 - Math.clz32(Number(differing)) : 64 - Math.clz32(upper);
  return tnum(low, (1n << BigInt(length)) - 1n);
}

/** A bit of a sum or difference is unknown where an operand's is, or where the two extreme results disagree. */
const between = (known: bigint, least: bigint, most: bigint, a: Tnum, b: Tnum): Tnum =>
  tnum(known, (least ^ most) | a.mask | b.mask);

export function add(a: Tnum, b: Tnum): Tnum {
  const known = a.value + b.value;
  return between(known, known, known + a.mask + b.mask, a, b);
}

export function subtract(a: Tnum, b: Tnum): Tnum {
  const known = a.value - b.value;
  return between(known, known - b.mask, known + a.mask, a, b);
}

/** Long multiplication, with the certain part of the product kept apart from the uncertain rows. */
export function multiply(a: Tnum, b: Tnum): Tnum {
  let uncertain = exactly(0n);
  for (let bit = 0n; (a.value | a.mask) >> bit !== 0n; bit++) {
    if ((a.value >> bit) & 1n) uncertain = add(uncertain, tnum(0n, b.mask << bit));
    else if ((a.mask >> bit) & 1n) uncertain = add(uncertain, tnum(0n, (b.value | b.mask) << bit));
  }
  return add(exactly(a.value * b.value), uncertain);
}

export function and(a: Tnum, b: Tnum): Tnum {
  const ones = a.value & b.value;
  return { value: ones, mask: ((a.value | a.mask) & (b.value | b.mask)) ^ ones };
}

export function or(a: Tnum, b: Tnum): Tnum {
  const ones = a.value | b.value;
  return { value: ones, mask: (a.mask | b.mask) & ~ones };
}

export const xor = (a: Tnum, b: Tnum): Tnum => tnum(a.value ^ b.value, a.mask | b.mask);
export const shiftLeft = (a: Tnum, by: bigint): Tnum => tnum(a.value << by, a.mask << by);
export const shiftRight = (a: Tnum, by: bigint): Tnum => ({ value: a.value >> by, mask: a.mask >> by });

export function shiftRightSigned(a: Tnum, by: bigint, width: number): Tnum {
  const shifted = (bits: bigint): bigint => BigInt.asUintN(width, BigInt.asIntN(width, bits) >> by);
  return { value: shifted(a.value), mask: shifted(a.mask) };
}

/** Combines two descriptions of one number. */
export const meet = (a: Tnum, b: Tnum): Tnum => tnum(a.value | b.value, a.mask & b.mask);

export const truncate = (a: Tnum, width: number): Tnum => ({
  value: BigInt.asUintN(width, a.value),
  mask: BigInt.asUintN(width, a.mask),
});

export const withLowHalf = (whole: Tnum, low: Tnum): Tnum => ({
  value: (whole.value & HIGH) | (low.value & LOW),
  mask: (whole.mask & HIGH) | (low.mask & LOW),
});

/** Whether some number fits both. */
export const overlap = (a: Tnum, b: Tnum): boolean => ((a.value ^ b.value) & ~(a.mask | b.mask)) === 0n;

/** Whether every number that fits `inner` fits `outer`. */
export const includes = (outer: Tnum, inner: Tnum): boolean =>
  (inner.mask | outer.mask) === outer.mask && (inner.value & ~outer.mask) === outer.value;
