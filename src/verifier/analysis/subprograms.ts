// Cuts the code into functions, wherever something calls or takes an address, and keeps jumps within them.
import * as isa from '../../isa/instruction.js';
import { E2BIG, EINVAL, EPERM } from '../../uapi/errno.js';
import { HELPER_NAMES } from '../../uapi/helpers.js';
import { findExceptionCallback } from '../admission/function-info.js';
import { registerKfuncCall } from '../calls/kfuncs/declarations.js';
import { type Program, Subprogram } from '../program.js';
import { rejectAt } from '../refusal.js';

const MAX_SUBPROGRAMS = 256;

function findStarts(program: Program): { starts: number[]; exceptionCallback: number } {
  const { instructions } = program;
  const starts = new Set([0]);
  const add = (start: number, from: number): void => {
    if (start < 0 || start >= instructions.length)
      rejectAt(from, 'invalid-jump', EINVAL, 'call to invalid destination');
    if (starts.add(start).size > MAX_SUBPROGRAMS) rejectAt(from, 'too-many-subprograms', E2BIG, 'too many subprograms');
  };
  for (let pc = 0; pc < instructions.length; pc++) {
    const insn = instructions[pc];
    if (!isa.isSubprogramCall(insn) && !isa.isFunctionLoad(insn) && !isa.isKfuncCall(insn)) continue;
    if (!program.privileged) {
      const text = 'loading/calling other bpf or kernel functions are allowed for CAP_BPF and CAP_SYS_ADMIN';
      rejectAt(pc, 'needs-privilege', EPERM, text);
    }
    if (isa.isKfuncCall(insn)) registerKfuncCall(program, pc);
    else add(pc + insn.imm + 1, pc);
  }
  const exceptionCallback = findExceptionCallback(program);
  add(exceptionCallback, 0);
  return { starts: [...starts].sort((a, b) => a - b), exceptionCallback };
}

const isJump = (code: number): boolean =>
  isa.isJumpClass(code) && isa.operationOf(code) !== isa.BPF_CALL && isa.operationOf(code) !== isa.BPF_EXIT;

export const isPacketLoad = (code: number): boolean =>
  isa.classOf(code) === isa.BPF_LD && (isa.modeOf(code) === isa.BPF_ABS || isa.modeOf(code) === isa.BPF_IND);

/** Notes the ways out of a function besides `exit`, and refuses any other. */
function checkWaysOut({ instructions }: Program, subprogram: Subprogram): void {
  const { start, end } = subprogram;
  for (let pc = start; pc < end; pc++) {
    const insn = instructions[pc];
    if (isa.isHelperCall(insn) && HELPER_NAMES[insn.imm] === 'tail_call') subprogram.hasTailCall = true;
    if (isPacketLoad(insn.code)) subprogram.hasAbsoluteLoad = true;
    if (!isJump(insn.code)) continue;
    const target = pc + 1 + isa.jumpOffsetOf(insn);
    if (target < start || target >= end) {
      rejectAt(pc, 'invalid-jump', EINVAL, `jump out of range from insn ${pc} to ${target}`);
    }
  }
  const { code } = instructions[end - 1];
  if (code !== isa.EXIT && code !== (isa.BPF_JMP | isa.BPF_JA) && code !== (isa.BPF_JMP32 | isa.BPF_JA)) {
    rejectAt(end - 1, 'falls-off-the-end', EINVAL, 'last insn is not an exit or jmp');
  }
}

export function findSubprograms(program: Program): void {
  const { starts, exceptionCallback } = findStarts(program);
  program.subprograms = starts.map((start, index) => {
    const subprogram = new Subprogram(index, start, starts.at(index + 1) ?? program.instructions.length);
    if (index > 0 && start === exceptionCallback) {
      subprogram.isExceptionCallback = subprogram.isAsyncCallback = subprogram.isCallback = true;
    }
    if (program.log.level === 2) program.log.line(`func#${index} @${start}`);
    return subprogram;
  });
  for (const subprogram of program.subprograms) checkWaysOut(program, subprogram);
}
