// What is known of a call before any path reaches it.
import { type Instruction, isHelperCall, isKfuncCall } from '../../isa/instruction.js';
import type { CallTraits, Program } from '../program.js';
import { helperTraits } from './helper-traits.js';
import { kfuncTraits } from './kfunc-traits.js';

const NONE: CallTraits = {};

export function traitsOf(program: Program, insn: Instruction): CallTraits {
  if (isHelperCall(insn)) return helperTraits(program, insn.imm);
  return isKfuncCall(insn) ? kfuncTraits(program, insn) : NONE;
}
