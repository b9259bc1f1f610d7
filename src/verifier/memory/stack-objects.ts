// Where a dynptr or an iterator lies: in whole slots, at a constant offset.
import { EINVAL } from '../../uapi/errno.js';
import { reject } from '../refusal.js';
import type { Frame } from '../state/frame.js';
import { SLOT_SIZE, slotAt } from '../state/places.js';
import type { RegOf } from '../state/register.js';
import type { Walk } from '../walk.js';

export interface StackObject {
  readonly frame: Frame;
  /** Its first slot, at the lowest address; the others are `slot - 1` and downwards. */
  readonly slot: number;
  /** False if the frame has not grown that far, so that nothing can be there yet. */
  readonly exists: boolean;
}

export function locateStackObject(walk: Walk, pointer: RegOf<'stack'>, name: string, slots: number): StackObject {
  if (!pointer.value.isConstant) reject('misplaced-object', EINVAL, `${name} has to be at a constant offset`);
  const off = pointer.off + pointer.value.known;
  // Linux's division rounds towards zero, which takes offset 0 for the first slot.
  const slot = off === 0 ? 0 : slotAt(off);
  if (off % SLOT_SIZE !== 0 || slot + 1 < slots) {
    reject('misplaced-object', EINVAL, `cannot pass in ${name} at an offset=${off}`);
  }
  const frame = walk.state.frames[pointer.target];
  return { frame, slot, exists: slot < frame.stack.length };
}
