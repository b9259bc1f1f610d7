// The whole stack slots that an opaque object, a dynptr or an iterator, lives in.
import type { StackObject } from '../memory/stack-objects.js';
import type { Frame } from '../state/frame.js';
import { slotPlace } from '../state/places.js';
import type { Reg } from '../state/register.js';
import { EMPTY_SLOT, Slot } from '../state/slot.js';
import type { Walk } from '../walk.js';

export class SlotRun {
  readonly frame: Frame;
  /** The first of them, at the lowest address; the others count down from it. */
  readonly slot: number;
  /** None where the frame has not grown that far. */
  readonly slots: readonly Slot[];

  constructor(
    private readonly walk: Walk,
    { frame, slot, exists }: StackObject,
    private readonly count: number,
  ) {
    this.frame = frame;
    this.slot = slot;
    this.slots = exists ? frame.stack.slice(slot + 1 - count, slot + 1).reverse() : [];
  }

  /** What the first slot held when the run was found. It speaks for the object. */
  get head(): Reg {
    return (this.slots.at(0) ?? EMPTY_SLOT).reg;
  }

  isFilledWith(content: number): boolean {
    return this.slots.length > 0 && this.slots.every((slot) => slot.isAll(content));
  }

  occupy(content: number, head: Reg, rest: Reg): void {
    this.each((index) => this.frame.writeSlot(index, Slot.filled(content, index === this.slot ? head : rest)));
  }

  vacate(): void {
    this.each((index) => this.frame.writeSlot(index, EMPTY_SLOT));
  }

  markRead(): void {
    this.each((index) => this.frame.markRead(slotPlace(index)));
  }

  showInLog(): void {
    this.each((index) => this.walk.engine.touch(slotPlace(index)));
  }

  private each(visit: (index: number) => void): void {
    for (let index = this.slot; index > this.slot - this.count; index--) visit(index);
  }
}
