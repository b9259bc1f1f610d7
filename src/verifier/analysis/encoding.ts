// Which opcodes exist.
import * as isa from '../../isa/instruction.js';
import type { Capabilities } from '../../spec/capabilities.js';

export function isKnownOpcode(code: number, can: Capabilities): boolean {
  const operation = isa.operationOf(code);
  const fromRegister = isa.sourceOf(code) === isa.BPF_X;
  const mode = isa.modeOf(code);
  const size = isa.accessSizeOf(code);
  const kind = isa.classOf(code);
  switch (kind) {
    case isa.BPF_ALU:
    case isa.BPF_ALU64:
      if (operation === isa.BPF_END) return kind === isa.BPF_ALU || (can.isaV4 && !fromRegister);
      return operation === isa.BPF_NEG ? !fromRegister : operation < isa.BPF_END;
    case isa.BPF_JMP:
    case isa.BPF_JMP32:
      if (operation === isa.BPF_JA) return !fromRegister;
      if (operation === isa.BPF_CALL || operation === isa.BPF_EXIT) return code === isa.CALL || code === isa.EXIT;
      return operation < isa.BPF_JCOND || (code === isa.MAY_GOTO && can.mayGoto);
    case isa.BPF_LD:
      return code === isa.LD_IMM64 || ((mode === isa.BPF_ABS || mode === isa.BPF_IND) && size < 8);
    case isa.BPF_LDX:
      return mode === isa.BPF_MEM || (mode === isa.BPF_MEMSX && size < 8);
    default:
      return mode === isa.BPF_MEM || (kind === isa.BPF_STX && mode === isa.BPF_ATOMIC && size >= 4);
  }
}
