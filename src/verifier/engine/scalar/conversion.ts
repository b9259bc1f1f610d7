// Changes of width: truncation, zero extension and sign extension.
import { ALL_BITS, LOW_BITS, varyingBits } from './bits.js';
import { Bounds } from './bounds.js';
import { Draft, FIRST } from './draft.js';
import { recall, Topic } from './memo.js';
import { ANY, Scalar } from './scalar.js';
import { deriveLowHalf, tighten } from './tighten.js';

function truncate(value: Scalar, width: i32, coarse: bool): Scalar {
  const draft = FIRST.load(value);
  const part = ALL_BITS >> (64 - width);
  draft.keepBits(part);
  if (value.umin >> width === value.umax >> width) draft.wide.spanning(value.umin & part, value.umax & part);
  else draft.wide.spanning(0, part);
  if (width === 32) return coarse ? draft.settle() : tighten(draft, false);
  if (coarse) deriveLowHalf(draft);
  else draft.low.forget();
  return tighten(draft, coarse);
}

/** What a load of `width` bits from a place that holds `value` gives. */
export function narrowed(value: Scalar, width: i32, coarse: bool): Scalar {
  const answer = recall(Topic.Load, width, false, coarse, value, value);
  return answer.isKnown ? answer.first : answer.keep(truncate(value, width, coarse));
}

function extend(value: i64, width: i32): i64 {
  return (value << (64 - width)) >> (64 - width);
}

/** Extends the sign from `width` bits, going by `known`. Only an interval on one side of zero survives that. */
function extendSign(draft: Draft, known: Bounds, width: i32): void {
  const isConstant = draft.bits.unknown === 0;
  const start = isConstant ? i64(draft.bits.least) : known.smin;
  const end = isConstant ? start : known.smax;
  const first = min(extend(start, width), extend(end, width));
  const last = max(extend(start, width), extend(end, width));
  draft.load(ANY);
  if (start >> width === end >> width && first < 0 === last < 0) {
    draft.bits.blur(first, varyingBits(first, last));
    draft.wide.spanning(first, last);
    draft.low.spanning(first, last);
  } else {
    const limit = i64(1) << (width - 1);
    draft.wide.narrowSigned(-limit, limit - 1);
    draft.low.narrowSigned(-limit, limit - 1);
  }
}

/** Sign extension from `width` bits to 64. */
export function signExtended(value: Scalar, width: i32): Scalar {
  extendSign(FIRST.load(value), FIRST.wide, width);
  return FIRST.settle();
}

/** A 32-bit move: sign extension from `width` bits to 32 (none if that is 0), then zeroes above. */
export function movedLow(value: Scalar, width: i32, coarse: bool): Scalar {
  const answer = recall(Topic.Move, width, false, coarse, value, value);
  if (answer.isKnown) return answer.first;
  const draft = FIRST.load(value);
  if (width !== 0) extendSign(draft, draft.low, width);
  draft.zeroExtend();
  return answer.keep(tighten(draft, coarse));
}

/** `value` with its low half known; the rest is left as it is. */
export function withLowConstant(value: Scalar, low: u32): Scalar {
  FIRST.load(value).bits.fix(LOW_BITS, low);
  FIRST.low.spanning(low, low);
  return FIRST.settle();
}

/** Any number from `least` to `most`. */
export function between(least: i32, most: i32): Scalar {
  FIRST.load(ANY).wide.narrowSigned(least, most);
  FIRST.low.narrowSigned(least, most);
  return tighten(FIRST, false);
}
