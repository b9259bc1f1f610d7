// An instruction, decoded once, with what the paths through it have worked out for those that follow.
import { BPF_ALU64, BPF_JMP, BPF_X } from '../../isa/opcodes.js';
import { Routine } from './calls/routine.js';
import { constantReg, Reg, UNINIT } from './state/register.js';

export const NO_MASKING: i64 = -1;

export class Site {
  readonly code: i32;
  readonly dst: i32;
  readonly src: i32;
  readonly off: i32;
  readonly imm: i32;

  /** What it gave, which holds again whenever `operand` is the same. */
  operand: Reg = UNINIT;
  result: Reg | null = null;
  /** For a call of a helper. */
  routine: Routine | null = null;
  /** How an unprivileged addition is masked against speculation; paths must agree on it. */
  masking: i64 = NO_MASKING;
  private constant: Reg | null = null;

  constructor(word: u64) {
    this.code = u8(word);
    this.dst = u8(word >> 8) & 15;
    this.src = u8(word >> 8) >> 4;
    this.off = i16(word >> 16);
    this.imm = i32(word >> 32);
  }

  /** The parts of the opcode. */
  get group(): i32 {
    return this.code & 0x07;
  }

  get operation(): i32 {
    return this.code & 0xf0;
  }

  get mode(): i32 {
    return this.code & 0xe0;
  }

  get fromRegister(): bool {
    return (this.code & BPF_X) !== 0;
  }

  get isWide(): bool {
    return this.group === BPF_ALU64 || this.group === BPF_JMP;
  }

  /** The bytes that a load or store moves: 4, 2, 1 or 8. */
  get size(): i32 {
    return (0x08010204 >> (this.code & 0x18)) & 0xff;
  }

  /** `imm`, with its sign extended, as a register would hold it. */
  get immediate(): Reg {
    const constant = this.constant;
    return constant !== null ? constant : (this.constant = constantReg(i64(this.imm)));
  }
}
