// What a conditional jump on two scalars decides, and what each of its ways teaches about them. Coarse reasoning
// learns only against a constant.
import { ALL_BITS, LOW_BITS } from './bits.js';
import { Bounds } from './bounds.js';
import { Draft, FIRST, SECOND } from './draft.js';
import { ABOVE, BELOW, COMMON_BITS, EQUAL, isOrdering, Outcome, outcomeOf, SIGNED, UNEQUAL } from './relation.js';
import { Answer, recall, Topic } from './memo.js';
import { Scalar } from './scalar.js';
import { deriveLowHalf, tighten } from './tighten.js';

function isBelow(small: u64, great: u64, relation: i32): bool {
  if (small === great) return (relation & EQUAL) !== 0;
  return relation & SIGNED ? i64(small) < i64(great) : small < great;
}

function decideOrder(small: Bounds, great: Bounds, relation: i32): Outcome {
  const isSigned = (relation & SIGNED) !== 0;
  if (isBelow(isSigned ? small.smax : small.umax, isSigned ? great.smin : great.umin, relation)) return Outcome.Taken;
  const mayHold = isBelow(isSigned ? small.smin : small.umin, isSigned ? great.smax : great.umax, relation);
  return mayHold ? Outcome.Either : Outcome.Skipped;
}

export function decide(relation: i32, isWide: bool, left: Scalar, right: Scalar, coarse: bool): Outcome {
  const part = isWide ? ALL_BITS : LOW_BITS;
  if (coarse && !right.isConstantIn(part)) return Outcome.Either;
  const a = FIRST.load(left).at(isWide);
  const b = SECOND.load(right).at(isWide);
  if (isOrdering(relation)) return relation & BELOW ? decideOrder(a, b, relation) : decideOrder(b, a, relation);

  if (relation & COMMON_BITS) {
    if (!left.isConstantIn(part) && !right.isConstantIn(part)) return Outcome.Either;
    if (left.least & right.least & part) return Outcome.Taken;
    return left.most & right.most & part ? Outcome.Either : Outcome.Skipped;
  }
  const conflict = ((left.least & ~right.most) | (right.least & ~left.most)) & part;
  if (left.isConstantIn(part) && right.isConstantIn(part)) return outcomeOf(relation, conflict ? UNEQUAL : EQUAL);
  const differ = !coarse && (conflict !== 0 || FIRST.low.isApartFrom(SECOND.low) || a.isApartFrom(b));
  return differ ? outcomeOf(relation, UNEQUAL) : Outcome.Either;
}

function assumeOrder(small: Bounds, great: Bounds, relation: i32): void {
  const gap = u64((relation & EQUAL) === 0);
  if (relation & SIGNED) {
    small.narrowSigned(small.floor, small.signed(great.smax - gap));
    great.narrowSigned(small.signed(small.smin + gap), small.ceiling);
  } else {
    small.narrowUnsigned(0, small.unsigned(great.umax - gap));
    great.narrowUnsigned(small.unsigned(small.umin + gap), small.top);
  }
}

function assumeEqual(a: Draft, b: Draft, isWide: bool): void {
  const left = a.at(isWide);
  const right = b.at(isWide);
  left.narrowSigned(right.smin, right.smax);
  left.narrowUnsigned(right.umin, right.umax);
  right.copy(left);
  a.bits.learn(b.bits.least, b.bits.unknown | ~left.top);
  b.bits.learn(a.bits.least, a.bits.unknown | ~left.top);
}

/** Intervals have no holes, so only a value at an end can be ruled out. */
function exclude(bounds: Bounds, value: u64): void {
  const signed = bounds.signed(value);
  if (bounds.umin === value) bounds.umin = bounds.unsigned(value + 1);
  if (bounds.umax === value) bounds.umax = bounds.unsigned(value - 1);
  if (bounds.smin === signed) bounds.smin = bounds.signed(signed + 1);
  if (bounds.smax === signed) bounds.smax = bounds.signed(signed - 1);
}

function assume(relation: i32, isWide: bool, a: Draft, b: Draft): void {
  if (relation === EQUAL) return assumeEqual(a, b, isWide);
  if (isOrdering(relation)) {
    if (relation & ABOVE) assumeOrder(b.at(isWide), a.at(isWide), relation);
    else assumeOrder(a.at(isWide), b.at(isWide), relation);
    return;
  }
  // The rest teach only about an operand that meets a constant.
  const part = a.at(isWide).top;
  const subject = b.bits.unknown & part ? b : a;
  const known = (subject === a ? b : a).bits;
  if (known.unknown & part) return;
  const value = known.least & part;
  if (relation === UNEQUAL) {
    exclude(subject.at(isWide), value);
  } else if (relation & EQUAL) {
    subject.bits.fix(value, 0);
    subject.forgetBounds();
  } else if (popcnt(value) <= 1) {
    subject.bits.fix(value, value);
  }
}

function narrowCoarsely(operands: Answer, relation: i32, isWide: bool): void {
  const part = isWide ? ALL_BITS : LOW_BITS;
  const subject = operands.right.isConstantIn(part) ? FIRST : SECOND;
  const known = subject === FIRST ? SECOND : FIRST;
  if (known.bits.unknown & part) {
    if (relation !== EQUAL || !isWide) return;
    assumeEqual(FIRST, SECOND, true);
    operands.first = tighten(FIRST, true);
    operands.second = tighten(SECOND, true);
    return;
  }
  const value = known.bits.least;
  known.at(isWide).spanning(value, value);
  if (relation === EQUAL) {
    subject.at(isWide).spanning(value, value);
    subject.bits.fix(part, value);
  } else if (relation !== UNEQUAL) {
    assume(relation, isWide, FIRST, SECOND);
  }
  if (isWide) deriveLowHalf(subject);
  else if (subject.bits.most <= LOW_BITS) subject.zeroExtend();
  else subject.wide.forget();
  if (subject === FIRST) operands.first = tighten(FIRST, true);
  else operands.second = tighten(SECOND, true);
}

/** The two operands where `relation` holds. With `areOne`, a register is compared with itself. */
export function narrow(relation: i32, isWide: bool, left: Scalar, right: Scalar, areOne: bool, coarse: bool): Answer {
  const operands = recall(Topic.Comparison, (relation << 1) | i32(areOne), isWide, coarse, left, right);
  if (operands.isKnown) return operands;
  operands.keep(left);
  operands.second = right;
  FIRST.load(left);
  SECOND.load(right);
  if (coarse) {
    narrowCoarsely(operands, relation, isWide);
    return operands;
  }
  assume(relation, isWide, FIRST, areOne ? FIRST : SECOND);
  operands.first = tighten(FIRST, false);
  operands.second = tighten(areOne ? FIRST : SECOND, false);
  if (areOne) operands.first = operands.second;
  return operands;
}
