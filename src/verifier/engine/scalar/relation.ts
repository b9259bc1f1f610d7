// What a conditional jump asks, as a mask of properties. Each way of a jump is a relation that holds on it.
import {
  BPF_JEQ,
  BPF_JGE,
  BPF_JGT,
  BPF_JLE,
  BPF_JLT,
  BPF_JNE,
  BPF_JSET,
  BPF_JSGE,
  BPF_JSGT,
  BPF_JSLE,
  BPF_JSLT,
} from '../../../isa/opcodes.js';

/** It holds if the first operand is below the second, equal to it, or above it. */
export const BELOW = 1 << 0;
export const EQUAL = 1 << 1;
export const ABOVE = 1 << 2;
export const UNEQUAL = BELOW | ABOVE;
export const SIGNED = 1 << 3;
/** It is about the bits that the operands share, which are UNEQUAL or EQUAL to zero. */
export const COMMON_BITS = 1 << 4;

/** What holds if the jump is taken; 0 if it compares nothing. */
export function relationOf(operation: i32): i32 {
  if (operation === BPF_JEQ) return EQUAL;
  if (operation === BPF_JNE) return UNEQUAL;
  if (operation === BPF_JSET) return COMMON_BITS | UNEQUAL;
  if (operation === BPF_JLT) return BELOW;
  if (operation === BPF_JLE) return BELOW | EQUAL;
  if (operation === BPF_JGT) return ABOVE;
  if (operation === BPF_JGE) return ABOVE | EQUAL;
  if (operation === BPF_JSLT) return SIGNED | BELOW;
  if (operation === BPF_JSLE) return SIGNED | BELOW | EQUAL;
  if (operation === BPF_JSGT) return SIGNED | ABOVE;
  return operation === BPF_JSGE ? SIGNED | ABOVE | EQUAL : 0;
}

/** What holds where `relation` does not. */
export function opposite(relation: i32): i32 {
  return relation ^ (BELOW | EQUAL | ABOVE);
}

export function isOrdering(relation: i32): bool {
  return ((relation & BELOW) === 0) !== ((relation & ABOVE) === 0);
}

/** The same relation, of the operands the other way round. */
export function mirrored(relation: i32): i32 {
  return isOrdering(relation) ? relation ^ UNEQUAL : relation;
}

export enum Outcome {
  Either,
  Taken,
  Skipped,
}

/** Of a jump on `relation`, if its operands can only be as `possible` says: some of BELOW, EQUAL and ABOVE. */
export function outcomeOf(relation: i32, possible: i32): Outcome {
  if ((possible & ~relation) === 0) return Outcome.Taken;
  return (possible & relation) === 0 ? Outcome.Skipped : Outcome.Either;
}
