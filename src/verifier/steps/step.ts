// Applies one instruction to the current state.
import * as isa from '../../isa/instruction.js';
import { EINVAL } from '../../uapi/errno.js';
import { fieldFault } from '../analysis/encoding.js';
import { callSubprogram } from '../calls/functions/plan.js';
import { checkHelperCall } from '../calls/helpers/plan.js';
import { checkKfuncCall } from '../calls/kfuncs/plan.js';
import { traitsOf } from '../calls/traits.js';
import { reject } from '../refusal.js';
import type { Walk } from '../walk.js';
import { stepArithmetic } from './arithmetic.js';
import { stepBranch, stepMayGoto } from './branch.js';
import { stepExit, throwException } from './exit.js';
import { stepAtomic, stepLoad, stepStore } from './load-store.js';
import { stepPacketLoad, stepWideLoad } from './special-loads.js';

export function requireValidFields(walk: Walk): void {
  const fault = fieldFault(walk.insn, walk.program.can);
  if (fault === undefined) return;
  // Of a comparison, Linux looks at the first register before the fields.
  if (fault.startsWith('BPF_JMP/')) walk.read(walk.insn.dst);
  reject('invalid-instruction', EINVAL, fault);
}

function stepCall(walk: Walk): void {
  const { insn, program } = walk;
  if (isa.isSubprogramCall(insn) && (program.can.callsUnderLock || walk.state.lock === undefined)) {
    callSubprogram(walk);
  } else if (walk.state.lock !== undefined && !traitsOf(program, insn).allowedUnderLock) {
    reject('call-under-lock', EINVAL, 'function calls are not allowed while holding a lock');
  } else if (isa.isHelperCall(insn)) {
    checkHelperCall(walk);
    walk.frame = walk.state.top;
  } else {
    checkKfuncCall(walk);
    if (traitsOf(program, insn).throws) throwException(walk);
  }
  walk.log.changed.add(0);
}

function stepJump(walk: Walk, code: number): void {
  walk.effort.jumps++;
  if (code === isa.CALL) stepCall(walk);
  else if (code === isa.EXIT) stepExit(walk);
  else if (code === isa.MAY_GOTO) stepMayGoto(walk);
  else if (isa.operationOf(code) === isa.BPF_JA) walk.next += isa.jumpOffsetOf(walk.insn);
  else stepBranch(walk);
}

/** `walk.next` comes in as the following slot, and goes out as where the path goes on. */
export function step(walk: Walk): void {
  const { code } = walk.insn;
  switch (isa.classOf(code)) {
    case isa.BPF_ALU:
    case isa.BPF_ALU64:
      return stepArithmetic(walk);
    case isa.BPF_LDX:
      return stepLoad(walk);
    case isa.BPF_ST:
    case isa.BPF_STX:
      return isa.modeOf(code) === isa.BPF_ATOMIC ? stepAtomic(walk) : stepStore(walk);
    case isa.BPF_LD:
      return code === isa.LD_IMM64 ? stepWideLoad(walk) : stepPacketLoad(walk);
    default:
      return stepJump(walk, code);
  }
}
