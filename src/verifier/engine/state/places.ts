// Sets of the registers and stack slots of one frame.
import { FIRST_SLOT } from '../../shared/frames.js';

export const NO_PLACE = -1;

/** The first `count` slots, as a mask. */
export function firstSlots(count: i32): u64 {
  return count === 0 ? 0 : u64.MAX_VALUE >> (64 - count);
}

export class Places {
  constructor(
    public registers: u32 = 0,
    public slots: u64 = 0,
  ) {}

  get isEmpty(): bool {
    return this.registers === 0 && this.slots === 0;
  }

  has(place: i32): bool {
    return (place < FIRST_SLOT ? u64(this.registers) >> place : this.slots >> (place - FIRST_SLOT)) & 1 ? true : false;
  }

  add(place: i32): void {
    if (place < FIRST_SLOT) this.registers |= 1 << place;
    else this.slots |= u64(1) << (place - FIRST_SLOT);
  }

  delete(place: i32): void {
    if (place < FIRST_SLOT) this.registers &= ~(1 << place);
    else this.slots &= ~(u64(1) << (place - FIRST_SLOT));
  }

  set(registers: u32, slots: u64): void {
    this.registers = registers;
    this.slots = slots;
  }

  clear(): void {
    this.set(0, 0);
  }

  /** The lowest member from `place` upwards, or NO_PLACE. */
  from(place: i32): i32 {
    const registers = place < FIRST_SLOT ? this.registers >> place : 0;
    if (registers !== 0) return place + ctz(registers);
    const slots = this.slots & ~firstSlots(max(place - FIRST_SLOT, 0));
    return slots === 0 ? NO_PLACE : FIRST_SLOT + i32(ctz(slots));
  }
}

/** A place in a given frame, in one number below 1023. */
export function locate(frame: i32, place: i32): i32 {
  return (frame << 7) | place;
}

export function frameOf(location: i32): i32 {
  return location >> 7;
}

export function placeOf(location: i32): i32 {
  return location & 127;
}
