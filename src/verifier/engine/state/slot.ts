// Eight bytes of stack: what each byte holds, and the register or object kept there. Immutable.
// A set of a slot's bytes is a 64-bit mask that has all the bits of those bytes.
import { DATA, DYNPTR, ITERATOR, SLOT_SIZE, SPILLED, UNWRITTEN } from '../../shared/frames.js';
import { ALL_BITS } from '../scalar/bits.js';
import { Reg, UNINIT } from './register.js';

export const WHOLE_SLOT = ALL_BITS;
const EVERY_BYTE = ALL_BITS / 0xff;

/** The slot that holds the byte at a (negative) offset from the frame pointer. Slot 0 is next to that pointer. */
export function slotAt(off: i32): i32 {
  return ~off >> 3;
}

/** The offset of a slot's lowest byte. */
export function offsetOfSlot(index: i32): i32 {
  return ~index << 3;
}

/** The bytes of a slot that lie from offset `start` up to `end`. */
export function bytesWithin(index: i32, start: i32, end: i32): u64 {
  const first = max(start - offsetOfSlot(index), 0);
  const count = min(end - offsetOfSlot(index), SLOT_SIZE) - first;
  return count <= 0 ? 0 : (WHOLE_SLOT >> (64 - 8 * count)) << (8 * first);
}

/** The position of the lowest of some bytes. */
export function firstOf(bytes: u64): i32 {
  return i32(ctz(bytes)) >> 3;
}

/** The bytes in which any bit is set. None may have its top bit. */
export function bytesWithAny(bits: u64): u64 {
  return (((bits + EVERY_BYTE * 0x7f) >> 7) & EVERY_BYTE) * 0xff;
}

/** The host reads the fields by their order: see bridge/values.ts. */
export class Slot {
  constructor(
    /** A byte for each byte, from the lowest address. */
    readonly contents: u64,
    /** Meaningful only while `holds` is SPILLED, DYNPTR or ITERATOR. */
    readonly reg: Reg,
  ) {}

  /** What its lowest byte holds, which is where a spill starts. */
  get holds(): i32 {
    return u8(this.contents);
  }

  /** The bytes that hold one of `contents`. */
  bytesOf(contents: i32): u64 {
    return bytesWithAny(this.contents & (EVERY_BYTE * contents));
  }

  isAll(contents: i32): bool {
    return (this.contents & ~(EVERY_BYTE * contents)) === 0;
  }

  withBytes(bytes: u64, content: i32, reg: Reg): Slot {
    const contents = (this.contents & ~bytes) | ((EVERY_BYTE * content) & bytes);
    if (contents === this.contents && reg === this.reg) return this;
    return contents === DATA_SLOT.contents ? DATA_SLOT : new Slot(contents, reg);
  }

  withReg(reg: Reg): Slot {
    return reg === this.reg ? this : new Slot(this.contents, reg);
  }

  /** With `reg` in its lowest `bytes`. What the others held is now plain data, unless it is among `kept`. */
  withSpill(bytes: u64, reg: Reg, kept: i32): Slot {
    return this.withBytes(~bytes & this.bytesOf(0x3f & ~kept), DATA, this.reg).withBytes(bytes, SPILLED, reg);
  }

  /** Once a part of it is overwritten, a register or object in it is plain data. */
  overwritten(bytes: u64, content: i32): Slot {
    if ((this.holds & (SPILLED | DYNPTR | ITERATOR)) === 0) return this.withBytes(bytes, content, this.reg);
    return this.withBytes(~this.bytesOf(UNWRITTEN), DATA, UNINIT).withBytes(bytes, content, UNINIT);
  }
}

export const EMPTY_SLOT = new Slot(EVERY_BYTE * UNWRITTEN, UNINIT);
const DATA_SLOT = new Slot(EVERY_BYTE * DATA, UNINIT);
