// What a program, a global function or an asynchronous callback may return.
import { ALLOW_ONLY, type ReturnRange, returnRangeOf, ZERO_ONLY } from '../../spec/program-types.js';
import { EACCES, EINVAL } from '../../uapi/errno.js';
import { attachTargetOf } from '../admission/attachment.js';
import { kindName } from '../log/words.js';
import type { Program } from '../program.js';
import { attempt, reject } from '../refusal.js';
import type { Walk } from '../walk.js';
import { requireReturnInRange } from './return-range.js';

export const VOID_HOOK_NOTE = "BPF_LSM_CGROUP that attach to void LSM hooks can't modify return value!";

const isCgroupLsm = ({ type, attachType }: Program): boolean => type === 'lsm' && attachType === 'lsm_cgroup';
const hasVoidHook = (program: Program): boolean => attachTargetOf(program)?.returnsVoid ?? false;

/** Whether nobody looks at the result, so that there need not be one. */
const isResultIgnored = (program: Program): boolean =>
  (program.type === 'lsm' || program.type === 'struct_ops') && !isCgroupLsm(program) && hasVoidHook(program);

function requireInRange(walk: Walk, register: number, where: string, range: ReturnRange, isInt = false): void {
  const reg = walk.peek(register);
  if (reg.kind !== 'scalar') {
    reject(
      'return-value',
      EINVAL,
      `${where} the register R${register} is not a known value (${kindName(reg)})`,
      register,
    );
  }
  requireReturnInRange(walk, register, where, range, isInt);
}

function checkProgramResult(walk: Walk, register: number): void {
  const { program } = walk;
  const { type, attachType, request } = program;
  const where = 'At program exit';
  if (isCgroupLsm(program) && hasVoidHook(program)) {
    const refusal = attempt(() => requireInRange(walk, register, where, ALLOW_ONLY));
    if (refusal === undefined) return;
    throw walk.peek(register).kind === 'scalar' ? refusal.followedBy(`Note, ${VOID_HOOK_NOTE}`) : refusal;
  }
  const byHook = type === 'lsm' && !isCgroupLsm(program);
  // Only an extension of a raw tracepoint program has both that type and a target.
  const extendsTracepoint = type === 'raw_tracepoint' && request.attachBtfId !== 0;
  const byType = extendsTracepoint ? ZERO_ONLY : returnRangeOf(type, attachType);
  const range = byHook ? attachTargetOf(program)?.lsmReturns : byType;
  if (range !== undefined) requireInRange(walk, register, where, range, byHook);
}

/** `register` is R0 at an exit, and the cookie where an exception is thrown. */
export function checkExitValue(walk: Walk, register: number): void {
  const { subprogram, role } = walk.state.frames[0].activation;
  const endsProgram = subprogram === 0 || role === 'exception';
  if (endsProgram && isResultIgnored(walk.program)) return;
  const reg = walk.read(register);
  if (walk.isSecret(reg)) reject('pointer-leak', EACCES, `R${register} leaks addr as return value`, register);
  if (role === 'async') {
    return requireInRange(
      walk,
      register,
      `At async callback${walk.program.can.returnBounds ? ' return' : ''}`,
      ZERO_ONLY,
    );
  }
  if (endsProgram) return checkProgramResult(walk, register);
  if (reg.kind !== 'scalar') {
    const text = `At subprogram exit the register R${register} is not a scalar value (${kindName(reg)})`;
    reject('return-value', EINVAL, text, register);
  }
}
