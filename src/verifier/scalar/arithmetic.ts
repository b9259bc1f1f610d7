// The result of an arithmetic instruction on two scalars, and of moving a pointer's variable offset.
import * as isa from '../../isa/instruction.js';
import { type Bounds, larger, LOW, smaller, WIDE, type Width } from './bounds.js';
import { bitwiseBounds, COARSE, isConstantAt, takesRanges } from './coarse.js';
import { movedLow, zeroExtend } from './conversion.js';
import { memoized } from './memo.js';
import { ANY, constant, type Draft, type Scalar, settle } from './scalar.js';
import { boundBothByBits, boundByBits, tighten } from './tighten.js';
import * as tnum from './tnum.js';

type Operand = Readonly<Bounds>;

/** Keeps each interval unless one of its ends left the machine's range. */
function unlessWrapped(width: Width, smin: bigint, smax: bigint, umin: bigint, umax: bigint): Bounds {
  const signed = width.signed(smin) === smin && width.signed(smax) === smax;
  const unsigned = width.unsigned(umin) === umin && width.unsigned(umax) === umax;
  return {
    smin: signed ? smin : width.smin,
    smax: signed ? smax : width.smax,
    umin: unsigned ? umin : 0n,
    umax: unsigned ? umax : width.umax,
  };
}

const sum = (a: Operand, b: Operand, width: Width): Bounds =>
  unlessWrapped(width, a.smin + b.smin, a.smax + b.smax, a.umin + b.umin, a.umax + b.umax);

const difference = (a: Operand, b: Operand, width: Width): Bounds =>
  unlessWrapped(width, a.smin - b.smax, a.smax - b.smin, a.umin - b.umax, a.umax - b.umin);

function product(a: Operand, b: Operand, width: Width): Bounds {
  const half = width.umax >> BigInt(width.bits / 2);
  if (a.smin < 0n || b.smin < 0n || a.umax > half || b.umax > half) return width.anything();
  const [umin, umax] = [a.umin * b.umin, a.umax * b.umax];
  return umax > width.smax ? { ...width.anything(), umin, umax } : { smin: umin, smax: umax, umin, umax };
}

const atBothWidths = (a: Scalar, b: Scalar, bits: tnum.Tnum, bound: typeof sum): Draft => ({
  bits,
  wide: bound(a.wide, b.wide, WIDE),
  low: bound(a.low, b.low, LOW),
});

function bitwise(code: number, a: Scalar, b: Scalar, bits: tnum.Tnum): Draft {
  const operation = isa.operationOf(code);
  const draft = atBothWidths(a, b, bits, (left, right, width) => {
    const value = width.unsigned(bits.value);
    const mask = width.unsigned(bits.mask);
    if (mask === 0n && width.unsigned(b.bits.mask) === 0n) return width.only(value);
    const bounds = width.fromUnsigned(
      operation === isa.BPF_OR ? larger(left.umin, right.umin) : value,
      operation === isa.BPF_AND ? smaller(left.umax, right.umax) : value | mask,
    );
    return code & COARSE ? bitwiseBounds(left, right, bounds, width) : bounds;
  });
  boundBothByBits(draft);
  return draft;
}

function shiftedLeft({ umin, umax }: Operand, by: bigint, width: Width): Bounds {
  const room = BigInt(width.bits - 1) - by;
  return room < 0n || umax > 1n << room
    ? width.anything()
    : { ...width.anything(), umin: umin << by, umax: umax << by };
}

function shift(operation: number, a: Scalar, by: bigint, width: Width): Draft {
  const operand = width === WIDE ? a.wide : a.low;
  let bits = tnum.truncate(a.bits, width.bits);
  let bounds = width.anything();
  let otherHalf = (width === WIDE ? LOW : WIDE).anything();
  if (operation === isa.BPF_LSH) {
    bits = tnum.truncate(tnum.shiftLeft(bits, by), width.bits);
    bounds = shiftedLeft(operand, by, width);
    if (width === WIDE) otherHalf = shiftedLeft(a.low, by, LOW);
    // Compilers sign-extend with a pair of shifts by 32, which keeps the low half's signed bounds.
    if (by === 32n) [bounds.smin, bounds.smax] = [a.low.smin << by, a.low.smax << by];
  } else if (operation === isa.BPF_RSH) {
    bits = tnum.shiftRight(bits, by);
    [bounds.umin, bounds.umax] = [operand.umin >> by, operand.umax >> by];
  } else {
    bits = tnum.shiftRightSigned(bits, by, width.bits);
    [bounds.smin, bounds.smax] = [operand.smin >> by, operand.smax >> by];
  }
  boundByBits(bounds, bits, width);
  return width === WIDE ? { bits, wide: bounds, low: otherHalf } : { bits, wide: otherHalf, low: bounds };
}

function draftOf(code: number, a: Scalar, b: Scalar, width: Width): Draft {
  const operation = isa.operationOf(code);
  switch (operation) {
    case isa.BPF_ADD:
      return atBothWidths(a, b, tnum.add(a.bits, b.bits), sum);
    case isa.BPF_SUB:
      return atBothWidths(a, b, tnum.subtract(a.bits, b.bits), difference);
    case isa.BPF_MUL:
      return atBothWidths(a, b, tnum.multiply(a.bits, b.bits), product);
    case isa.BPF_AND:
      return bitwise(code, a, b, tnum.and(a.bits, b.bits));
    case isa.BPF_OR:
      return bitwise(code, a, b, tnum.or(a.bits, b.bits));
    case isa.BPF_XOR:
      return bitwise(code, a, b, tnum.xor(a.bits, b.bits));
    default:
      return shift(operation, a, b.low.umin, width);
  }
}

const widthOf = (code: number): Width => (isa.classOf(code) === isa.BPF_ALU64 ? WIDE : LOW);

/** Division, remainder and shifts by an unknown amount are not followed: their result is any number. */
export function isTracked(code: number, source: Scalar): boolean {
  if (code & COARSE && !takesRanges(isa.operationOf(code)) && !isConstantAt(source, widthOf(code))) return false;
  switch (isa.operationOf(code)) {
    case isa.BPF_DIV:
    case isa.BPF_MOD:
      return false;
    case isa.BPF_LSH:
    case isa.BPF_RSH:
    case isa.BPF_ARSH:
      return source.isConstant && source.min === source.max && source.unsignedMax < widthOf(code).bits;
    default:
      return true;
  }
}

/** The result of an instruction that is not tracked. With a constant source, older kernels know it to be 32 bits wide. */
export const untracked = (code: number, source: Scalar): Scalar =>
  code & COARSE && widthOf(code) === LOW && isConstantAt(source, LOW) ? movedLow(ANY, COARSE) : ANY;

export function calculateRanges(code: number, a: Scalar, b: Scalar): Scalar {
  const width = widthOf(code);
  const draft = draftOf(code, a, b, width);
  if (width === LOW) zeroExtend(draft);
  return tighten(draft, code);
}

function calculateNumbers(operation: number, a: bigint, b: bigint, width: Width): bigint {
  switch (operation) {
    case isa.BPF_ADD:
      return a + b;
    case isa.BPF_SUB:
      return a - b;
    case isa.BPF_MUL:
      return a * b;
    case isa.BPF_AND:
      return a & b;
    case isa.BPF_OR:
      return a | b;
    case isa.BPF_XOR:
      return a ^ b;
    case isa.BPF_LSH:
      return a << b;
    default:
      return (operation === isa.BPF_RSH ? width.unsigned(a) : width.signed(a)) >> b;
  }
}

const isNumber = (scalar: Scalar): boolean => scalar.isConstant && scalar.contradiction === undefined;

/** `a` after the tracked instruction `code` with source `b`. */
export const calculate = memoized((code, a, b): Scalar => {
  if (!isNumber(a) || !isNumber(b)) return calculateRanges(code, a, b);
  const width = widthOf(code);
  return constant(width.unsigned(calculateNumbers(isa.operationOf(code), a.wide.smin, b.wide.smin, width)));
});

/** The variable offset of a pointer after adding or subtracting `b`. The low half's bounds are derived anew. */
export const moveOffset = memoized((operation, a, b): Scalar => {
  const draft = draftOf(operation, a, b, WIDE);
  return tighten({ ...draft, low: LOW.anything() }, operation);
});

/** A scalar that is known to lie a constant away from `a`. Linux does not tighten it. */
export const displace = memoized((_, a, distance): Scalar => settle(draftOf(isa.BPF_ADD, a, distance, WIDE)));
