// Eight bytes of stack: what each byte holds, and the register or object kept there. Immutable.
import { type Reg, UNINIT } from './register.js';

// What a byte holds.
export const UNWRITTEN = 0;
export const SPILLED = 1;
export const DATA = 2;
export const ZEROED = 3;
export const DYNPTR = 4;
export const ITERATOR = 5;

const EVERY_BYTE = 0o11111111;

/** Bytes count down from the slot's highest address; what is spilled lies at its lowest, which is byte 7. */
export const byteAt = (off: number): number => (-off - 1) & 7;

export class Slot {
  constructor(
    /** An octal digit a byte. */
    readonly bytes: number,
    /** Meaningful only while `holds` is SPILLED, DYNPTR or ITERATOR. */
    readonly reg: Reg,
  ) {}

  static filled(content: number, reg: Reg = UNINIT): Slot {
    return new Slot(content * EVERY_BYTE, reg);
  }

  get holds(): number {
    return this.bytes >> 21;
  }

  byte(index: number): number {
    return (this.bytes >> (3 * index)) & 7;
  }

  isAll(content: number): boolean {
    return this.bytes === content * EVERY_BYTE;
  }

  /** With `count` bytes from index `first` upwards changed. */
  withBytes(first: number, count: number, content: number): Slot {
    const mask = ((1 << (3 * count)) - 1) << (3 * first);
    const bytes = (this.bytes & ~mask) | ((content * EVERY_BYTE) & mask);
    if (bytes === this.bytes) return this;
    return bytes === DATA_SLOT.bytes ? DATA_SLOT : new Slot(bytes, this.reg);
  }

  withReg(reg: Reg): Slot {
    return new Slot(this.bytes, reg);
  }

  /** With the `size` bytes at its lowest address taken from `reg`. What was tracked in the others is now plain data. */
  withSpill(reg: Reg, size: number, keepsZeroes: boolean): Slot {
    let bytes = SPILLED * EVERY_BYTE;
    for (let index = 8 - size - 1; index >= 0; index--) {
      const old = this.byte(index);
      bytes += (((old === ZEROED && keepsZeroes) || old === UNWRITTEN ? old : DATA) - SPILLED) << (3 * index);
    }
    return bytes === this.bytes && reg === this.reg ? this : new Slot(bytes, reg);
  }

  /** Once a part of it is overwritten, a register or object in it is plain data. */
  scrubbed(): Slot {
    if (this.holds === UNWRITTEN || this.holds === DATA || this.holds === ZEROED) return this;
    const written = (this.bytes | (this.bytes >> 1) | (this.bytes >> 2)) & EVERY_BYTE;
    return written === EVERY_BYTE ? DATA_SLOT : new Slot(written * DATA, UNINIT);
  }
}

export const EMPTY_SLOT = Slot.filled(UNWRITTEN);
const DATA_SLOT = Slot.filled(DATA);
