// The weaker reasoning of kernels without `rangeComparisons`: a jump teaches only against a constant, and the two
// widths inform each other only then.
import * as isa from '../../isa/instruction.js';
import { type Bounds, larger, LOW, smaller, WIDE, type Width } from './bounds.js';
import type { Draft } from './scalar.js';

/** Joined to the opcode or width that selects an operation, to ask for this reasoning. */
export const COARSE = 0x200;

/** The signed and the unsigned interval inform each other only where one of them keeps to one side of the boundary. */
export function exchangeSignsCoarsely(bounds: Bounds, width: Width): void {
  const { smin, smax, umin, umax } = bounds;
  const isSignKnown = smin >= 0n || smax < 0n;
  const isNonNegative = !isSignKnown && umax <= width.smax;
  if (!isSignKnown && !isNonNegative && umin <= width.smax) return;
  if (!isNonNegative) bounds.umin = larger(width.unsigned(smin), umin);
  if (isSignKnown || isNonNegative) bounds.umax = smaller(width.unsigned(smax), umax);
  bounds.smin = width.signed(bounds.umin);
  bounds.smax = width.signed(bounds.umax);
}

/** Replaces the low half's bounds by those of the whole that fit 32 bits. */
export function deriveLowHalf(draft: Draft): void {
  const { smin, smax, umin, umax } = draft.wide;
  const low = (draft.low = LOW.anything());
  if (LOW.signed(smin) === smin && LOW.signed(smax) === smax) [low.smin, low.smax] = [smin, smax];
  if (umin <= LOW.umax && umax <= LOW.umax) [low.umin, low.umax] = [umin, umax];
}

/** A bitwise result has signed bounds only if neither operand may be negative. */
export function bitwiseBounds(a: Readonly<Bounds>, b: Readonly<Bounds>, result: Bounds, width: Width): Bounds {
  if (a.smin < 0n || b.smin < 0n) return { ...result, smin: width.smin, smax: width.smax };
  return { ...result, smin: width.signed(result.umin), smax: width.signed(result.umax) };
}

/** Only these are followed when the source is no constant. */
export const takesRanges = (operation: number): boolean =>
  operation === isa.BPF_ADD || operation === isa.BPF_SUB || operation === isa.BPF_AND;

export const isConstantAt = ({ bits }: Pick<Draft, 'bits'>, width: Width): boolean =>
  (width === WIDE ? bits.mask : bits.mask & LOW.umax) === 0n;
