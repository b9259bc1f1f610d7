// Eight bytes of stack: what each byte holds, and the register or object kept there. Immutable.
import { UNWRITTEN } from '../shared/frames.js';
import { type Reg, UNINIT } from './register.js';

export { DYNPTR, ITERATOR, SPILLED, UNWRITTEN } from '../shared/frames.js';

const EVERY_BYTE = 0x0101_0101_0101_0101n;

export class Slot {
  /** What its lowest byte holds, which is where a spill starts. */
  readonly holds: number;

  constructor(
    /** A byte for each byte, from the lowest address. */
    readonly contents: bigint,
    /** Meaningful only while `holds` is SPILLED, DYNPTR or ITERATOR. */
    readonly reg: Reg,
  ) {
    this.holds = this.byte(0);
  }

  static filled(content: number, reg: Reg = UNINIT): Slot {
    return new Slot(BigInt(content) * EVERY_BYTE, reg);
  }

  byte(index: number): number {
    return Number(BigInt.asUintN(8, this.contents >> BigInt(8 * index)));
  }

  isAll(content: number): boolean {
    return this.holds === content && this.contents === BigInt(content) * EVERY_BYTE;
  }
}

export const EMPTY_SLOT = Slot.filled(UNWRITTEN);
