// What a conditional jump on two scalars decides, and what each of its ways teaches about them.
import * as isa from '../../isa/instruction.js';
import { type Bounds, disjoint, LOW, narrowSigned, narrowUnsigned, WIDE, type Width } from './bounds.js';
import { COARSE, deriveLowHalf, isConstantAt } from './coarse.js';
import { zeroExtend } from './conversion.js';
import { memoized } from './memo.js';
import type { Draft, Scalar } from './scalar.js';
import { tighten } from './tighten.js';
import * as tnum from './tnum.js';

/** An ordering as `smaller < greater` or `smaller <= greater`; `swapped` says that the source is the smaller one. */
export interface Ordering {
  readonly signed: boolean;
  readonly strict: boolean;
  readonly swapped: boolean;
}

const ORDERINGS: Readonly<Record<number, Ordering | undefined>> = {
  [isa.BPF_JLT]: { signed: false, strict: true, swapped: false },
  [isa.BPF_JLE]: { signed: false, strict: false, swapped: false },
  [isa.BPF_JGT]: { signed: false, strict: true, swapped: true },
  [isa.BPF_JGE]: { signed: false, strict: false, swapped: true },
  [isa.BPF_JSLT]: { signed: true, strict: true, swapped: false },
  [isa.BPF_JSLE]: { signed: true, strict: false, swapped: false },
  [isa.BPF_JSGT]: { signed: true, strict: true, swapped: true },
  [isa.BPF_JSGE]: { signed: true, strict: false, swapped: true },
};

/** The ordering that holds when the jump is `taken`, or is not; undefined for the equality and bit tests. */
export function orderingOf(code: number, taken: boolean): Ordering | undefined {
  const ordering = ORDERINGS[isa.operationOf(code)];
  if (ordering === undefined || taken) return ordering;
  return { signed: ordering.signed, strict: !ordering.strict, swapped: !ordering.swapped };
}

const widthOf = (code: number): Width => (isa.classOf(code) === isa.BPF_JMP32 ? LOW : WIDE);
const boundsAt = <T>(scalar: { wide: T; low: T }, width: Width): T => (width === WIDE ? scalar.wide : scalar.low);
const bitsAt = ({ bits }: { bits: tnum.Tnum }, width: Width): tnum.Tnum =>
  width === WIDE ? bits : tnum.truncate(bits, 32);

function areEqual(a: Scalar, b: Scalar, width: Width): boolean | undefined {
  const left = bitsAt(a, width);
  const right = bitsAt(b, width);
  if (left.mask === 0n && right.mask === 0n) return left.value === right.value;
  const differ = !tnum.overlap(left, right) || disjoint(a.low, b.low) || (width === WIDE && disjoint(a.wide, b.wide));
  return differ ? false : undefined;
}

function shareBit(a: tnum.Tnum, b: tnum.Tnum): boolean | undefined {
  if (a.mask !== 0n && b.mask !== 0n) return undefined;
  const shared = tnum.and(a, b);
  if (shared.value !== 0n) return true;
  return shared.mask === 0n ? false : undefined;
}

const holds = (small: bigint, great: bigint, strict: boolean): boolean => (strict ? small < great : small <= great);

function areOrdered(a: Readonly<Bounds>, b: Readonly<Bounds>, { signed, strict }: Ordering): boolean | undefined {
  if (signed ? holds(a.smax, b.smin, strict) : holds(a.umax, b.umin, strict)) return true;
  return (signed ? holds(a.smin, b.smax, strict) : holds(a.umin, b.umax, strict)) ? undefined : false;
}

/** Whether the jump `code` is always or never taken; undefined if it may go either way. */
export const decide = memoized((code, a, b): boolean | undefined => {
  const width = widthOf(code);
  if (code & COARSE && !isConstantAt(b, width)) return undefined;
  const ordering = orderingOf(code, true);
  if (ordering !== undefined) {
    const { swapped } = ordering;
    return areOrdered(boundsAt(swapped ? b : a, width), boundsAt(swapped ? a : b, width), ordering);
  }
  if (isa.operationOf(code) === isa.BPF_JSET) return shareBit(bitsAt(a, width), bitsAt(b, width));
  const equal = code & COARSE && !isConstantAt(a, width) ? undefined : areEqual(a, b, width);
  return equal === undefined ? undefined : equal === (isa.operationOf(code) === isa.BPF_JEQ);
});

function setBits(draft: Draft, bits: tnum.Tnum, width: Width): void {
  draft.bits = width === WIDE ? bits : tnum.withLowHalf(draft.bits, bits);
}

function assumeOrdered(small: Bounds, great: Bounds, { signed, strict }: Ordering, width: Width): void {
  const gap = strict ? 1n : 0n;
  if (signed) {
    narrowSigned(small, width.smin, width.signed(great.smax - gap));
    narrowSigned(great, width.signed(small.smin + gap), width.smax);
  } else {
    narrowUnsigned(small, 0n, width.unsigned(great.umax - gap));
    narrowUnsigned(great, width.unsigned(small.umin + gap), width.umax);
  }
}

function assumeEqual(a: Draft, b: Draft, width: Width): void {
  const [left, right] = [boundsAt(a, width), boundsAt(b, width)];
  narrowSigned(left, right.smin, right.smax);
  narrowUnsigned(left, right.umin, right.umax);
  Object.assign(right, left);
  const bits = tnum.meet(a.bits, b.bits);
  setBits(a, bits, width);
  setBits(b, bits, width);
}

/** Intervals have no holes, so only a value at an end can be ruled out. */
function exclude(bounds: Bounds, value: bigint, width: Width): void {
  const signed = width.signed(value);
  if (bounds.umin === value) bounds.umin = width.unsigned(value + 1n);
  if (bounds.umax === value) bounds.umax = width.unsigned(value - 1n);
  if (bounds.smin === signed) bounds.smin = width.signed(signed + 1n);
  if (bounds.smax === signed) bounds.smax = width.signed(signed - 1n);
}

function assume(code: number, taken: boolean, a: Draft, b: Draft): void {
  const width = widthOf(code);
  const operation = isa.operationOf(code);
  const ordering = orderingOf(code, taken);
  if (ordering !== undefined) {
    const [small, great] = ordering.swapped ? [b, a] : [a, b];
    return assumeOrdered(boundsAt(small, width), boundsAt(great, width), ordering, width);
  }
  if (operation === (taken ? isa.BPF_JEQ : isa.BPF_JNE)) return assumeEqual(a, b, width);

  const [subject, other] = bitsAt(b, width).mask === 0n ? [a, b] : [b, a];
  const { value, mask } = bitsAt(other, width);
  if (mask !== 0n) return;
  if (operation !== isa.BPF_JSET) {
    exclude(boundsAt(subject, width), value, width);
  } else if (!taken) {
    setBits(subject, tnum.and(subject.bits, tnum.exactly(~value)), width);
    subject.wide = WIDE.anything();
    subject.low = LOW.anything();
  } else if ((value & (value - 1n)) === 0n) {
    setBits(subject, tnum.or(subject.bits, tnum.exactly(value)), width);
  }
}

export interface Operands {
  readonly dst: Scalar;
  readonly src: Scalar;
}

export interface Split {
  readonly taken: Operands;
  readonly skipped: Operands;
}

function assumeCoarsely(code: number, taken: boolean, a: Scalar, b: Scalar): Operands {
  const width = widthOf(code);
  const isEquality = isa.operationOf(code) === isa.BPF_JEQ || isa.operationOf(code) === isa.BPF_JNE;
  const isEqual = isEquality && taken === (isa.operationOf(code) === isa.BPF_JEQ);
  const [left, right] = [a.draft(), b.draft()];
  if (!isConstantAt(a, width) && !isConstantAt(b, width)) {
    if (!isEqual || width === LOW) return { dst: a, src: b };
    assumeEqual(left, right, width);
    return { dst: tighten(left, code), src: tighten(right, code) };
  }
  const [subject, known] = isConstantAt(b, width) ? [left, right] : [right, left];
  const { value } = bitsAt(known, width);
  Object.assign(boundsAt(known, width), width.only(value));
  if (isEqual) {
    Object.assign(boundsAt(subject, width), width.only(value));
    setBits(subject, tnum.exactly(value), width);
  } else if (!isEquality) {
    assume(code, taken, left, right);
  }
  if (width === WIDE) deriveLowHalf(subject);
  else if ((subject.bits.value | subject.bits.mask) <= LOW.umax) zeroExtend(subject);
  else subject.wide = WIDE.anything();
  return subject === left ? { dst: tighten(left, code), src: b } : { dst: a, src: tighten(right, code) };
}

/** Joined to the opcode when a register is compared with itself, so that both operands are one number. */
export const SAME_REGISTER = 0x100;

/** The operands on each way of a jump that may go either way. */
export const split = memoized((code, a, b): Split => {
  const on = (taken: boolean): Operands => {
    if (code & COARSE) return assumeCoarsely(code, taken, a, b);
    const left = a.draft();
    const right = code & SAME_REGISTER ? left : b.draft();
    assume(code, taken, left, right);
    const [dst, src] = [tighten(left), tighten(right)];
    return { dst: left === right ? src : dst, src };
  };
  return { taken: on(true), skipped: on(false) };
});
