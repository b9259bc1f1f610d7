// The registers and stack slots of one frame under one numbering, and sets of them.

export const STACK_SIZE = 512;
export const SLOT_SIZE = 8;

/** A register's place is its number; slots follow from here. */
export const FIRST_SLOT = 32;

export const slotPlace = (slot: number): number => FIRST_SLOT + slot;
/** The slot that holds the byte at a (negative) offset from the frame pointer. */
export const slotAt = (off: number): number => (-off - 1) >> 3;
export const offsetOfSlot = (slot: number): number => -(slot + 1) * SLOT_SIZE;

/** R1 to R5, and R0 to R5, as masks. */
export const ARGUMENT_REGISTERS = 0b111110;
export const SCRATCH_REGISTERS = 0b111111;

export class Places {
  constructor(
    public registers = 0,
    /** Slots 0 to 31, and 32 to 63. */
    public near = 0,
    public far = 0,
  ) {}

  get isEmpty(): boolean {
    return (this.registers | this.near | this.far) === 0;
  }

  has(place: number): boolean {
    return ((place < 32 ? this.registers : place < 64 ? this.near : this.far) & (1 << place)) !== 0;
  }

  add(place: number): void {
    if (place < 32) this.registers |= 1 << place;
    else if (place < 64) this.near |= 1 << place;
    else this.far |= 1 << place;
  }

  delete(place: number): void {
    if (place < 32) this.registers &= ~(1 << place);
    else if (place < 64) this.near &= ~(1 << place);
    else this.far &= ~(1 << place);
  }

  /** Makes it hold everything, or nothing. */
  fill(everything: boolean): void {
    this.registers = this.near = this.far = everything ? -1 : 0;
  }

  /** The lowest member above `place`, or -1. Start from -1 to go through all. */
  after(place: number): number {
    for (let from = place + 1; from < 96; from = (from | 31) + 1) {
      const rest = (from < 32 ? this.registers : from < 64 ? this.near : this.far) >> from;
      if (rest !== 0) return from + 31 - Math.clz32(rest & -rest);
    }
    return -1;
  }

  without({ registers, near, far }: Places): Places {
    return new Places(this.registers & ~registers, this.near & ~near, this.far & ~far);
  }

  copy(): Places {
    return new Places(this.registers, this.near, this.far);
  }
}
