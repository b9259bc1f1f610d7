// Lets the bits and the four intervals of a scalar inform each other. Linux's answers depend on exactly how far this
// goes, so it stops where Linux stops, short of a fixed point. `coarse` asks for the weaker reasoning of kernels without
// `rangeComparisons`, in which the two widths do not inform each other here.
import { LOW_BITS, varyingBits } from './bits.js';
import { Bounds } from './bounds.js';
import { Draft } from './draft.js';
import { Scalar } from './scalar.js';

const ROUNDS = 3;

/** A 64-bit interval bounds the low half if it stays within one 4 GiB block, or only just steps into the next. */
function lowFromInterval(low: Bounds, from: u64, to: u64, isUnsigned: bool): void {
  const blocks = u32(to >> 32) - u32(from >> 32);
  const first = i32(from);
  const last = i32(to);
  if (blocks === 0 && (isUnsigned || u32(from) <= u32(to))) low.narrowUnsigned(u32(from), u32(to));
  if (blocks === 0 ? first <= last : blocks === 1 && first < 0 && last >= 0) low.narrowSigned(first, last);
}

/** Each interval bounds the other unless it wraps in the other's order; then it may still rule out one of the halves. */
function exchangeSigns(bounds: Bounds): void {
  const first = bounds.signed(bounds.umin);
  const last = bounds.signed(bounds.umax);
  if (first <= last) bounds.narrowSigned(first, last);
  const start = bounds.unsigned(bounds.smin);
  const end = bounds.unsigned(bounds.smax);
  if (start <= end) {
    bounds.narrowUnsigned(start, end);
  } else if (bounds.umax < start) {
    bounds.smin = first;
    bounds.narrowUnsigned(0, end);
  } else if (end < bounds.umin) {
    bounds.smax = last;
    bounds.narrowUnsigned(start, bounds.top);
  }
}

/** The two intervals inform each other only where one of them keeps to one side of the sign boundary. */
function exchangeSignsCoarsely(bounds: Bounds): void {
  const isSignKnown = bounds.smin >= 0 || bounds.smax < 0;
  const isNonNegative = !isSignKnown && bounds.umax <= u64(bounds.ceiling);
  if (!isSignKnown && !isNonNegative && bounds.umin <= u64(bounds.ceiling)) return;
  const start = isNonNegative ? 0 : bounds.unsigned(bounds.smin);
  bounds.narrowUnsigned(start, isSignKnown || isNonNegative ? bounds.unsigned(bounds.smax) : bounds.top);
  bounds.spanning(bounds.umin, bounds.umax);
}

function wideFromLow(wide: Bounds, start: u64, end: u64): void {
  wide.narrowUnsigned((wide.umin & ~LOW_BITS) | start, (wide.umax & ~LOW_BITS) | end);
  wide.narrowSigned((wide.smin & ~LOW_BITS) | start, (wide.smax & ~LOW_BITS) | end);
}

function exchangeHalves(draft: Draft): void {
  const wide = draft.wide;
  const low = draft.low;
  lowFromInterval(low, wide.umin, wide.umax, true);
  lowFromInterval(low, wide.smin, wide.smax, false);
  exchangeSigns(low);
  exchangeSigns(wide);
  wideFromLow(wide, low.umin, low.umax);
  if (u32(low.smin) <= u32(low.smax)) wideFromLow(wide, u32(low.smin), u32(low.smax));
  // A sign-extended half that is known not to be negative is the whole number.
  if (low.smin >= 0 && wide.smin >= low.floor && wide.smax <= low.ceiling) {
    wide.spanning(low.smin, low.smax);
    draft.bits.learn(low.smin, varyingBits(low.smin, low.smax));
  }
}

export function tighten(draft: Draft, coarse: bool): Scalar {
  const wide = draft.wide;
  const low = draft.low;
  draft.boundBothByBits();
  if (coarse) {
    exchangeSignsCoarsely(low);
    exchangeSignsCoarsely(wide);
  } else {
    for (let round = 0; round < ROUNDS; round++) exchangeHalves(draft);
  }
  draft.bits.learn(wide.umin, varyingBits(wide.umin, wide.umax));
  draft.bits.learn(low.umin, varyingBits(low.umin, low.umax) | ~LOW_BITS);
  draft.boundBothByBits();
  return draft.settle();
}

/** How coarse reasoning gets from the whole to its low half: by those bounds of the whole that fit 32 bits. */
export function deriveLowHalf(draft: Draft): void {
  const wide = draft.wide;
  const low = draft.low;
  low.forget();
  if (low.signed(wide.smin) === wide.smin && low.signed(wide.smax) === wide.smax)
    low.narrowSigned(wide.smin, wide.smax);
  if ((wide.umin | wide.umax) <= LOW_BITS) low.narrowUnsigned(wide.umin, wide.umax);
}
