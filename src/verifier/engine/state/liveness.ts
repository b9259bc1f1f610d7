// A read is reported to the checkpoints behind it, up to the write that it saw. Pruning ignores what was never read.
import { SCRATCH_REGISTERS } from '../../shared/frames.js';
import { Frame } from './frame.js';
import { firstSlots } from './places.js';

function report(frame: Frame, registers: u32, slots: u64, areScratch: bool): i32 {
  let informed = 0;
  for (let child = frame; ; informed++) {
    const parent = areScratch ? child.scratchParent : child.parent;
    if (parent === null) break;
    registers &= ~(child.written.registers | parent.read.registers);
    slots &= ~(child.written.slots | parent.read.slots) & firstSlots(parent.stack.length);
    if (registers === 0 && slots === 0) break;
    parent.read.registers |= registers;
    parent.read.slots |= slots;
    child = parent;
  }
  return informed;
}

/** Returns how far back the news went, in checkpoints. */
export function reportRead(frame: Frame, registers: u32, slots: u64): i32 {
  const scratch = registers & SCRATCH_REGISTERS;
  const byScratch = scratch === 0 ? 0 : report(frame, scratch, 0, true);
  return registers === scratch && slots === 0
    ? byScratch
    : max(byScratch, report(frame, registers ^ scratch, slots, false));
}
