// The result of an arithmetic instruction on two scalars, and of moving a pointer's variable offset.
import {
  BPF_ADD,
  BPF_AND,
  BPF_ARSH,
  BPF_DIV,
  BPF_LSH,
  BPF_MOD,
  BPF_MUL,
  BPF_OR,
  BPF_RSH,
  BPF_SUB,
  BPF_XOR,
} from '../../../isa/opcodes.js';
import { ALL_BITS, LOW_BITS } from './bits.js';
import { Bounds } from './bounds.js';
import { Draft, FIRST, SECOND } from './draft.js';
import { recall, Topic } from './memo.js';
import { constant, Scalar } from './scalar.js';
import { tighten } from './tighten.js';

export function isShift(operation: i32): bool {
  return operation === BPF_LSH || operation === BPF_RSH || operation === BPF_ARSH;
}

function move(a: Draft, b: Draft, subtracts: bool): void {
  if (subtracts) a.bits.subtract(b.bits);
  else a.bits.add(b.bits);
  a.wide.move(b.wide, subtracts);
  a.low.move(b.low, subtracts);
}

/** Only factors of half the width that are not negative have a product that is sure not to wrap. */
function boundProduct(a: Bounds, b: Bounds): void {
  if (a.smin < 0 || b.smin < 0 || (a.umax | b.umax) >> (a.width / 2) !== 0) return a.forget();
  const least = a.umin * b.umin;
  const most = a.umax * b.umax;
  a.set(least, most, least, most);
  if (most > u64(a.ceiling)) a.forgetSigned();
}

/** `a` has the bits of the result already. */
function boundBitwise(operation: i32, isWide: bool, a: Draft, b: Draft, coarse: bool): void {
  const bounds = a.at(isWide);
  const other = b.at(isWide);
  const least = a.bits.least;
  if (bounds.unsigned(a.bits.unknown | b.bits.unknown) === 0) return bounds.spanning(least, least);
  const mayBeNegative = bounds.smin < 0 || other.smin < 0;
  bounds.spanning(
    operation === BPF_OR ? max(bounds.umin, other.umin) : least,
    operation === BPF_AND ? min(bounds.umax, other.umax) : a.bits.most,
  );
  if (coarse ? mayBeNegative : bounds.smin > bounds.smax) bounds.forgetSigned();
}

function bitwise(operation: i32, a: Draft, b: Draft, coarse: bool): void {
  const bits = a.bits;
  const other = b.bits;
  if (operation === BPF_AND) bits.set(bits.least & other.least, bits.most & other.most);
  else if (operation === BPF_OR) bits.set(bits.least | other.least, bits.most | other.most);
  else bits.blur(bits.least ^ other.least, bits.unknown | other.unknown);
  boundBitwise(operation, true, a, b, coarse);
  boundBitwise(operation, false, a, b, coarse);
  a.boundBothByBits();
}

function boundLeftShift(bounds: Bounds, by: u64): void {
  if (by >= bounds.width || bounds.umax > u64(1) << (bounds.width - 1 - by)) bounds.forget();
  else bounds.set(bounds.floor, bounds.ceiling, bounds.umin << by, bounds.umax << by);
}

/** A number of the width of `bounds`, shifted. */
function shifted(operation: i32, bounds: Bounds, value: u64, by: u64): u64 {
  if (operation === BPF_LSH) return bounds.unsigned(value << by);
  return operation === BPF_RSH ? bounds.unsigned(value) >> by : bounds.unsigned(bounds.signed(value) >> by);
}

function shift(operation: i32, isWide: bool, a: Draft, by: u64): void {
  const bounds = a.at(isWide);
  a.bits.set(shifted(operation, bounds, a.bits.least, by), shifted(operation, bounds, a.bits.most, by));
  if (operation === BPF_LSH) {
    boundLeftShift(bounds, by);
    // Compilers sign-extend with a pair of shifts by 32, which keeps the low half's signed bounds.
    if (by === 32) bounds.set(a.low.smin << by, a.low.smax << by, bounds.umin, bounds.umax);
  } else if (operation === BPF_RSH) {
    bounds.set(bounds.floor, bounds.ceiling, bounds.umin >> by, bounds.umax >> by);
  } else {
    bounds.set(bounds.smin >> by, bounds.smax >> by, 0, bounds.top);
  }
  if (isWide && operation === BPF_LSH) boundLeftShift(a.low, by);
  else a.at(!isWide).forget();
  a.boundByBits(bounds);
}

/** Division, remainder and shifts by an unknown amount are not followed: their result is any number. */
export function isTracked(operation: i32, isWide: bool, source: Scalar, coarse: bool): bool {
  if (operation === BPF_ADD || operation === BPF_SUB || operation === BPF_AND) return true;
  if (operation === BPF_DIV || operation === BPF_MOD) return false;
  if (isShift(operation)) return source.isConstant && source.smin === source.smax && source.fitsIn(isWide ? 6 : 5);
  return !coarse || source.isConstantIn(isWide ? ALL_BITS : LOW_BITS);
}

/** `left` after a tracked operation with `right`. */
export function calculateRanges(operation: i32, isWide: bool, left: Scalar, right: Scalar, coarse: bool): Scalar {
  const a = FIRST.load(left);
  const b = SECOND.load(right);
  if (operation === BPF_ADD || operation === BPF_SUB) {
    move(a, b, operation === BPF_SUB);
  } else if (operation === BPF_MUL) {
    a.bits.multiply(b.bits);
    boundProduct(a.wide, b.wide);
    boundProduct(a.low, b.low);
  } else if (isShift(operation)) {
    shift(operation, isWide, a, right.lowUmin);
  } else {
    bitwise(operation, a, b, coarse);
  }
  if (!isWide) a.zeroExtend();
  return tighten(a, coarse);
}

function calculateNumbers(operation: i32, bounds: Bounds, a: u64, b: u64): u64 {
  if (operation === BPF_ADD) return a + b;
  if (operation === BPF_SUB) return a - b;
  if (operation === BPF_MUL) return a * b;
  if (operation === BPF_AND) return a & b;
  if (operation === BPF_OR) return a | b;
  return operation === BPF_XOR ? a ^ b : shifted(operation, bounds, a, b);
}

/** As `calculateRanges`, but quick on constants and on what it has seen. */
export function calculate(operation: i32, isWide: bool, left: Scalar, right: Scalar, coarse: bool): Scalar {
  if (!left.isConstant || !right.isConstant || left.contradiction !== null || right.contradiction !== null) {
    const answer = recall(Topic.Arithmetic, operation, isWide, coarse, left, right);
    return answer.isKnown ? answer.first : answer.keep(calculateRanges(operation, isWide, left, right, coarse));
  }
  const width = FIRST.at(isWide);
  return constant(width.unsigned(calculateNumbers(operation, width, left.least, right.least)));
}

/** The variable offset of a pointer after a move. The low half's bounds are derived anew. */
export function moveOffset(offset: Scalar, distance: Scalar, subtracts: bool, coarse: bool): Scalar {
  const answer = recall(Topic.Offset, 0, subtracts, coarse, offset, distance);
  if (answer.isKnown) return answer.first;
  move(FIRST.load(offset), SECOND.load(distance), subtracts);
  FIRST.low.forget();
  return answer.keep(tighten(FIRST, coarse));
}

/** A scalar that is known to lie a constant away from another. Linux does not tighten it. */
export function displace(value: Scalar, distance: i64): Scalar {
  move(FIRST.load(value), SECOND.load(constant(distance)), false);
  return FIRST.settle();
}
