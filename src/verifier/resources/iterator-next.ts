// A call to an iterator's `next` parts the path: one way gets a further element, the other none ever again.
import { widenSincePreviousRound } from '../prune/widen.js';
import { asNonNull } from '../state/pointers.js';
import { retargeted, ZERO_REG } from '../state/register.js';
import type { Walk } from '../walk.js';
import type { SlotRun } from './slot-run.js';

/** Call it once R0 holds the possibly null result. */
export function advanceIterator(walk: Walk, { frame, slot }: SlotRun): void {
  const held = frame.stack[slot];
  const iterator = held.reg;
  if (iterator.kind !== 'iterator') throw new Error('an iterator was not checked before its use');
  const { active, depth } = iterator.target;
  const changed = (change: { active: boolean } | { depth: number }): typeof held =>
    held.withReg(retargeted(iterator, 'iterator', { ...iterator.target, ...change }));

  if (active) {
    const further = walk.fork(walk.pc + 1);
    further.frames[frame.activation.index].setSlot(slot, changed({ depth: depth + 1 }));
    widenSincePreviousRound(walk, further, walk.state.parent, walk.pc);
    further.top.regs[0] = asNonNull(further.top.regs[0]);
  }
  frame.setSlot(slot, changed({ active: false }));
  walk.set(0, ZERO_REG);
}
