// A read is reported to the checkpoints behind it, up to the write that it saw. Pruning ignores what was never read.
import type { Frame } from './frame.js';
import { FIRST_SLOT, SCRATCH_REGISTERS } from './places.js';

/** Returns how many checkpoints learned something. */
export function markRead(frame: Frame, place: number): number {
  const isScratch = place < FIRST_SLOT && (SCRATCH_REGISTERS & (1 << place)) !== 0;
  let informed = 0;
  for (let child = frame; !child.written.has(place); informed++) {
    const parent = isScratch ? child.scratchParent : child.parent;
    if (parent === undefined || parent.read.has(place) || place - FIRST_SLOT >= parent.stack.length) break;
    parent.read.add(place);
    child = parent;
  }
  return informed;
}
