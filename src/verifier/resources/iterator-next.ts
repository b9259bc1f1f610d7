// A call to an iterator's `next` parts the path: one way gets a further element, the other none ever again.
import { slotPlace } from '../state/places.js';
import { asNonNull } from '../state/pointers.js';
import { type Reg, retargeted, ZERO_REG } from '../state/register.js';
import type { Walk } from '../walk.js';
import type { SlotRun } from './slot-run.js';

/** Call it once R0 holds the possibly null result. */
export function advanceIterator(walk: Walk, { frame, slot }: SlotRun): void {
  const iterator = frame.stack[slot].reg;
  if (iterator.kind !== 'iterator') throw new Error('an iterator was not checked before its use');
  const { active, depth } = iterator.target;
  const changed = (change: { active: boolean } | { depth: number }): Reg =>
    retargeted(iterator, 'iterator', { ...iterator.target, ...change });

  if (active) {
    const further = walk.fork(walk.pc + 1);
    further.frames[frame.activation.index].update(slotPlace(slot), changed({ depth: depth + 1 }));
    walk.engine.widenNextRound(further.address);
    further.top.update(0, asNonNull(further.top.regs[0]));
  }
  frame.update(slotPlace(slot), changed({ active: false }));
  walk.set(0, ZERO_REG);
}
