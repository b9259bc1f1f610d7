// An instruction as the log shows it.
import { disassemble } from '../../isa/disassemble.js';
import * as isa from '../../isa/instruction.js';
import { HELPER_NAMES } from '../../uapi/helpers.js';
import type { Program } from '../program.js';
import { hex } from './words.js';

/** Linux shows a map's address to those who may know it. Ours are made up. */
const FIRST_MAP_ADDRESS = 0xffff_8880_0000_0000n;

export function instructionText({ instructions, request, privileged }: Program, pc: number): string {
  const text = disassemble(instructions, pc, {
    call(insn) {
      if (isa.isHelperCall(insn)) return insn.imm in HELPER_NAMES ? `bpf_${HELPER_NAMES[insn.imm]}` : undefined;
      const types = isa.isKfuncCall(insn) ? request.kernelTypes() : undefined;
      return types?.has(insn.imm) ? types.nameOf(insn.imm) : undefined;
    },
    constant({ src, imm }, high) {
      if (src !== isa.BPF_PSEUDO_MAP_FD && src !== isa.BPF_PSEUDO_MAP_VALUE) return undefined;
      return hex(privileged ? FIRST_MAP_ADDRESS + (BigInt(imm) << 32n) + BigInt(high.imm) : 0n);
    },
  });
  return `${pc}: ${text}`;
}
