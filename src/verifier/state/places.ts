// Where the slots of a stack lie. Slot 0 is next to the frame pointer.
import { FIRST_SLOT, SLOT_SIZE } from '../shared/frames.js';

export { SLOT_SIZE, STACK_SIZE } from '../shared/frames.js';

export const slotPlace = (slot: number): number => FIRST_SLOT + slot;
/** The slot that holds the byte at a (negative) offset from the frame pointer. */
export const slotAt = (off: number): number => (-off - 1) >> 3;
export const offsetOfSlot = (slot: number): number => -(slot + 1) * SLOT_SIZE;
