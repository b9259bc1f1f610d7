// Which opcodes exist, and which values their other fields may have.
import * as isa from '../../isa/instruction.js';
import type { Instruction } from '../../isa/instruction.js';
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

const reserved = (isFine: boolean, name: string): string | undefined =>
  isFine ? undefined : `BPF_${name} uses reserved fields`;

function arithmeticFault({ code, src, off, imm }: Instruction, can: Capabilities): string | undefined {
  const operation = isa.operationOf(code);
  const fromRegister = isa.sourceOf(code) === isa.BPF_X;
  const isWide = isa.classOf(code) === isa.BPF_ALU64;
  if (operation === isa.BPF_NEG) return reserved(src === 0 && off === 0 && imm === 0, 'NEG');
  if (operation === isa.BPF_END) return reserved(src === 0 && off === 0 && [16, 32, 64].includes(imm), 'END');
  const hasOneSource = (fromRegister ? imm : src) === 0;
  if (operation !== isa.BPF_MOV) {
    const isSigned = can.isaV4 && off === 1 && (operation === isa.BPF_DIV || operation === isa.BPF_MOD);
    return reserved(hasOneSource && (off === 0 || isSigned), 'ALU');
  }
  if (can.arenas && isWide && fromRegister && off === isa.BPF_ADDR_SPACE_CAST) {
    return imm === 1 || imm === 1 << 16
      ? undefined
      : 'addr_space_cast insn can only convert between address space 1 and 0';
  }
  const extendsSign = can.isaV4 && fromRegister && (off === 8 || off === 16 || (off === 32 && isWide));
  return reserved(hasOneSource && (off === 0 || extendsSign), 'MOV');
}

function jumpFault(insn: Instruction): string | undefined {
  const { code, dst, src, off, imm } = insn;
  switch (isa.operationOf(code)) {
    case isa.BPF_CALL:
      return reserved(dst === 0 && (isa.isKfuncCall(insn) || (off === 0 && src <= isa.BPF_PSEUDO_CALL)), 'CALL');
    case isa.BPF_EXIT:
      return reserved(dst === 0 && src === 0 && imm === 0, 'EXIT');
    case isa.BPF_JA:
      return reserved(dst === 0 && src === 0 && (isa.classOf(code) === isa.BPF_JMP ? imm : off) === 0, 'JA');
    case isa.BPF_JCOND:
      return dst === 0 && src === 0 && imm === 0 && off !== 0 ? undefined : `invalid may_goto off ${off} imm ${imm}`;
    default:
      return reserved((isa.sourceOf(code) === isa.BPF_X ? imm : src) === 0, 'JMP/JMP32');
  }
}

function atomicFault({ imm }: Instruction): string | undefined {
  const updates = [isa.BPF_ADD, isa.BPF_AND, isa.BPF_OR, isa.BPF_XOR].includes(imm & ~isa.BPF_FETCH);
  if (updates || imm === isa.BPF_XCHG || imm === isa.BPF_CMPXCHG) return undefined;
  return `BPF_ATOMIC uses invalid atomic opcode ${(imm >>> 0).toString(16).padStart(2, '0')}`;
}

/** What is wrong with the fields of an instruction of a known opcode. Linux looks only at those that a path reaches. */
export function fieldFault(insn: Instruction, can: Capabilities): string | undefined {
  const { code } = insn;
  switch (isa.classOf(code)) {
    case isa.BPF_ALU:
    case isa.BPF_ALU64:
      return arithmeticFault(insn, can);
    case isa.BPF_JMP:
    case isa.BPF_JMP32:
      return jumpFault(insn);
    case isa.BPF_ST:
      return reserved(insn.src === 0, 'ST');
    case isa.BPF_STX:
      return isa.modeOf(code) === isa.BPF_ATOMIC ? atomicFault(insn) : reserved(insn.imm === 0, 'STX');
    default:
      return reserved(code !== isa.LD_IMM64 || insn.off === 0, 'LD_IMM64');
  }
}
