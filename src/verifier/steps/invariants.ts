// A branch that cannot be taken may leave bounds that contradict each other. Linux says so and forgets the bounds.
import { EFAULT } from '../../uapi/errno.js';
import { BPF_F_TEST_REG_INVARIANTS } from '../../uapi/flags.js';
import { hex } from '../log/words.js';
import { reject } from '../refusal.js';
import { type Scalar, settle, unbounded } from '../scalar/scalar.js';
import type { Walk } from '../walk.js';

export function repaired(walk: Walk, value: Scalar, origin: string): Scalar {
  if (value.contradiction === undefined || !walk.program.can.rangeComparisons) return value;
  const { bits, wide, low } = value;
  const interval = (from: bigint, to: bigint, width: number): string => `[${hex(from, width)}, ${hex(to, width)}]`;
  const text =
    `REG INVARIANTS VIOLATION (${origin}): ${value.contradiction} ` +
    `u64=${interval(wide.umin, wide.umax, 64)} s64=${interval(wide.smin, wide.smax, 64)} ` +
    `u32=${interval(low.umin, low.umax, 32)} s32=${interval(low.smin, low.smax, 32)} ` +
    `var_off=(${hex(bits.value)}, ${hex(bits.mask)})`;
  if (walk.program.request.flags & BPF_F_TEST_REG_INVARIANTS) reject('contradictory-bounds', EFAULT, text);
  walk.log.line(text);
  return settle(unbounded(bits));
}

export function repairRegister(walk: Walk, register: number, origin: string): void {
  const reg = walk.peek(register);
  if (reg.value.contradiction !== undefined) walk.set(register, reg.withValue(repaired(walk, reg.value, origin)));
}
