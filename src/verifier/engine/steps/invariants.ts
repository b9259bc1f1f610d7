// A branch that cannot be taken may leave bounds that contradict each other. Linux says so and forgets the bounds.
import { EFAULT } from '../../../uapi/errno-numbers.js';
import { BPF_F_TEST_REG_INVARIANTS } from '../../../uapi/flags.js';
import { NO_REGISTER } from '../../shared/uses.js';
import { logLine, reject } from '../host.js';
import { FIRST } from '../scalar/draft.js';
import { Scalar } from '../scalar/scalar.js';
import { Walk } from '../walk.js';
import { hex } from '../words.js';

function interval(name: string, from: u64, to: u64): string {
  return `${name}=[${hex(from)}, ${hex(to)}]`;
}

/** `origin` is Linux's word for what gave the value. */
export function repaired(walk: Walk, value: Scalar, origin: string): Scalar {
  const contradiction = value.contradiction;
  if (contradiction === null || walk.coarse) return value;
  const text =
    `REG INVARIANTS VIOLATION (${origin}): ${contradiction} ` +
    `${interval('u64', value.umin, value.umax)} ${interval('s64', value.smin, value.smax)} ` +
    `${interval('u32', value.lowUmin, value.lowUmax)} ${interval('s32', u32(value.lowSmin), u32(value.lowSmax))} ` +
    `var_off=(${hex(value.least)}, ${hex(value.least ^ value.most)})`;
  if (walk.code.flags & BPF_F_TEST_REG_INVARIANTS) reject('contradictory-bounds', EFAULT, text, NO_REGISTER);
  logLine(text);
  FIRST.load(value).forgetBounds();
  return FIRST.settle();
}

export function repairRegister(walk: Walk, register: i32, origin: string): void {
  const reg = walk.peek(register);
  if (reg.value.contradiction !== null) walk.set(register, reg.withValue(repaired(walk, reg.value, origin)));
}
