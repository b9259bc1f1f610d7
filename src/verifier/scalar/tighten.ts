// Lets the bits and the four intervals of a scalar inform each other. Linux's answers depend on exactly how far this
// goes, so it stops where Linux stops, short of a fixed point.
import { type Bounds, copyBounds, LOW, narrowSigned, narrowUnsigned, sameBounds, WIDE, type Width } from './bounds.js';
import { COARSE, exchangeSignsCoarsely } from './coarse.js';
import { type Draft, type Scalar, settle } from './scalar.js';
import { commonPrefix, meet, type Tnum, withLowHalf } from './tnum.js';

const ROUNDS = 3;

export function boundByBits(bounds: Bounds, bits: Tnum, width: Width): void {
  const value = width.unsigned(bits.value);
  const mask = width.unsigned(bits.mask);
  const magnitude = mask & width.smax;
  narrowSigned(bounds, width.signed(value | (mask ^ magnitude)), width.signed(value | magnitude));
  narrowUnsigned(bounds, value, value | mask);
}

/** A 64-bit interval bounds the low half if it stays within one 4 GiB block, or only just steps into the next. */
function lowFromInterval(low: Bounds, from: bigint, to: bigint, alwaysOrdered: boolean): void {
  const blocks = LOW.unsigned((to >> 32n) - (from >> 32n));
  if (blocks > 1n) return;
  const first = LOW.signed(from);
  const last = LOW.signed(to);
  if (blocks === 1n) {
    if (first < 0n && last >= 0n) narrowSigned(low, first, last);
    return;
  }
  const start = LOW.unsigned(from);
  const end = LOW.unsigned(to);
  if (alwaysOrdered || start <= end) narrowUnsigned(low, start, end);
  if (first <= last) narrowSigned(low, first, last);
}

/** Each interval bounds the other unless it wraps in the other's order; then it may still rule out one of the halves. */
function exchangeSigns(bounds: Bounds, width: Width): void {
  const first = width.signed(bounds.umin);
  const last = width.signed(bounds.umax);
  if (first <= last) narrowSigned(bounds, first, last);
  const start = width.unsigned(bounds.smin);
  const end = width.unsigned(bounds.smax);
  if (start <= end) {
    narrowUnsigned(bounds, start, end);
  } else if (bounds.umax < start) {
    bounds.smin = first;
    narrowUnsigned(bounds, 0n, end);
  } else if (end < bounds.umin) {
    bounds.smax = last;
    narrowUnsigned(bounds, start, width.umax);
  }
}

const withLow = (whole: bigint, half: bigint): bigint =>
  whole >= 0n && whole <= LOW.umax ? half : (whole & -0x1_0000_0000n) | half;

function wideFromLow(wide: Bounds, start: bigint, end: bigint): void {
  narrowUnsigned(wide, withLow(wide.umin, start), withLow(wide.umax, end));
  narrowSigned(wide, withLow(wide.smin, start), withLow(wide.smax, end));
}

function exchangeHalves(draft: Draft): void {
  const { wide, low } = draft;
  lowFromInterval(low, wide.umin, wide.umax, true);
  lowFromInterval(low, wide.smin, wide.smax, false);
  exchangeSigns(low, LOW);
  exchangeSigns(wide, WIDE);
  wideFromLow(wide, low.umin, low.umax);
  const start = LOW.unsigned(low.smin);
  const end = LOW.unsigned(low.smax);
  if (start <= end && (start !== low.umin || end !== low.umax)) wideFromLow(wide, start, end);
  // A sign-extended half that is known not to be negative is the whole number.
  if (low.smin >= 0n && wide.smin >= LOW.smin && wide.smax <= LOW.smax) {
    draft.wide = { smin: low.smin, smax: low.smax, umin: low.smin, umax: WIDE.unsigned(low.smax) };
    draft.bits = meet(draft.bits, commonPrefix(low.smin, low.smax));
  }
}

export function boundBothByBits({ bits, wide, low }: Draft): void {
  boundByBits(low, bits, LOW);
  boundByBits(wide, bits, WIDE);
}

/** `mode` may carry the COARSE bit. */
export function tighten(draft: Draft, mode = 0): Scalar {
  boundBothByBits(draft);
  if (mode & COARSE) {
    exchangeSignsCoarsely(draft.low, LOW);
    exchangeSignsCoarsely(draft.wide, WIDE);
  } else {
    for (let round = 0; round < ROUNDS; round++) {
      const wide = copyBounds(draft.wide);
      const low = copyBounds(draft.low);
      exchangeHalves(draft);
      if (sameBounds(wide, draft.wide) && sameBounds(low, draft.low)) break;
    }
  }
  const bits = meet(draft.bits, commonPrefix(draft.wide.umin, draft.wide.umax));
  draft.bits = withLowHalf(bits, meet(bits, commonPrefix(draft.low.umin, draft.low.umax)));
  boundBothByBits(draft);
  return settle({ bits: draft.bits, wide: copyBounds(draft.wide), low: copyBounds(draft.low) });
}
