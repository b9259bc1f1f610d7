// The instructions that the engine hands over: calls, exits, and the loads that need no pointer.
import * as isa from '../../isa/instruction.js';
import { EINVAL } from '../../uapi/errno.js';
import { callSubprogram } from '../calls/functions/plan.js';
import { checkHelperCall } from '../calls/helpers/plan.js';
import { checkKfuncCall } from '../calls/kfuncs/plan.js';
import { traitsOf } from '../calls/traits.js';
import { reject } from '../refusal.js';
import type { Walk } from '../walk.js';
import { stepExit, throwException } from './exit.js';
import { addressAt, stepPacketLoad } from './special-loads.js';

function stepCall(walk: Walk): void {
  const { insn, program } = walk;
  const isLocked = walk.state.lock !== undefined;
  if (isa.isSubprogramCall(insn) && (program.can.callsUnderLock || !isLocked)) {
    callSubprogram(walk);
  } else if (isLocked && !traitsOf(program, insn).allowedUnderLock) {
    reject('call-under-lock', EINVAL, 'function calls are not allowed while holding a lock');
  } else if (isa.isHelperCall(insn)) {
    checkHelperCall(walk);
  } else {
    checkKfuncCall(walk);
    if (traitsOf(program, insn).throws) throwException(walk);
  }
}

export function applyRule(walk: Walk): void {
  const { code, dst } = walk.insn;
  if (code === isa.CALL) stepCall(walk);
  else if (code === isa.EXIT) stepExit(walk);
  else if (code === isa.LD_IMM64) walk.set(dst, addressAt(walk));
  else stepPacketLoad(walk);
}
