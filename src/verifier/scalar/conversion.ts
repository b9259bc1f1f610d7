// Changes of width: truncation, zero extension and sign extension.
import { type Bounds, larger, LOW, narrowSigned, smaller, WIDE } from './bounds.js';
import { COARSE, deriveLowHalf } from './coarse.js';
import { memoized } from './memo.js';
import { ANY, constant, type Draft, type Scalar, settle, unbounded } from './scalar.js';
import { tighten } from './tighten.js';
import { ANY_BITS, commonPrefix, exactly, truncate, withLowHalf } from './tnum.js';

/** Makes the low half the whole number, as every 32-bit instruction does. */
export function zeroExtend(draft: Draft): void {
  const { smin, smax, umin, umax } = draft.low;
  draft.bits = truncate(draft.bits, 32);
  draft.wide = smin >= 0n && smax >= 0n ? { smin, smax, umin, umax } : { smin: 0n, smax: LOW.umax, umin, umax };
}

/** The width that the result is asked for may carry the COARSE bit. */
function unary(compute: (width: number, a: Scalar, mode: number) => Scalar): (a: Scalar, width: number) => Scalar {
  const lookUp = memoized((width, a) => compute(width & ~COARSE, a, width & COARSE));
  return (a, width) => lookUp(width, a, a);
}

/** What a load of `width` bits from a place that holds `a` gives. */
export const narrowed = unary((width, a, mode) => {
  const mask = (1n << BigInt(width)) - 1n;
  const wraps = a.wide.umin >> BigInt(width) !== a.wide.umax >> BigInt(width);
  const [umin, umax] = wraps ? [0n, mask] : [a.wide.umin & mask, a.wide.umax & mask];
  const low = width < 32 ? LOW.anything() : { ...a.low };
  const draft = { bits: truncate(a.bits, width), wide: { smin: umin, smax: umax, umin, umax }, low };
  if (mode === COARSE && width === 32) return settle(draft);
  if (mode === COARSE) deriveLowHalf(draft);
  return tighten(draft, mode);
});

/** The interval after sign extension from `width` bits, if it stays on one side of zero. */
function extendedInterval({ smin, smax }: Readonly<Bounds>, width: number): [bigint, bigint] | undefined {
  if (smin >> BigInt(width) !== smax >> BigInt(width)) return undefined;
  const ends = [BigInt.asIntN(width, smin), BigInt.asIntN(width, smax)];
  return ends[0] < 0n === ends[1] < 0n ? [smaller(ends[0], ends[1]), larger(ends[0], ends[1])] : undefined;
}

function extended(a: Scalar, bounds: Readonly<Bounds>, width: number): Draft {
  if (a.isConstant) return constant(BigInt.asIntN(width, a.bits.value)).draft();
  const interval = extendedInterval(bounds, width);
  if (interval === undefined) {
    const draft = unbounded(ANY_BITS);
    const limit = 1n << BigInt(width - 1);
    narrowSigned(draft.wide, -limit, limit - 1n);
    narrowSigned(draft.low, -limit, limit - 1n);
    return draft;
  }
  const [smin, smax] = interval;
  return {
    bits: commonPrefix(smin, smax),
    wide: { smin, smax, umin: WIDE.unsigned(smin), umax: WIDE.unsigned(smax) },
    low: { smin, smax, umin: LOW.unsigned(smin), umax: LOW.unsigned(smax) },
  };
}

/** Sign extension from `width` bits to 64. */
export const signExtended = unary((width, a) => settle(extended(a, a.wide, width)));

/** A 32-bit move: sign extension from `width` bits to 32 (none if that is 0), then zeroes above. */
export const movedLow = unary((width, a, mode) => {
  const draft = width === 0 ? a.draft() : extended(a, a.low, width);
  zeroExtend(draft);
  return tighten(draft, mode);
});

/** `a` with its low half known; the rest is left as it is. */
export const withLowConstant = (a: Scalar, value: bigint): Scalar =>
  settle({ ...a.draft(), bits: withLowHalf(a.bits, exactly(value)), low: LOW.only(value) });

const signedRange = memoized((_, min, max): Scalar => {
  const draft = ANY.draft();
  narrowSigned(draft.wide, min.wide.smin, max.wide.smax);
  narrowSigned(draft.low, min.wide.smin, max.wide.smax);
  return tighten(draft);
});

/** Any number from `min` to `max`, both of which fit 32 signed bits. */
export const between = (min: number, max: number): Scalar => signedRange(0, constant(min), constant(max));
