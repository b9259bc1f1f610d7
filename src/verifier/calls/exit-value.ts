// What a program, a global function or an asynchronous callback may return.
import { ALLOW_ONLY, returnRangeOf, ZERO_ONLY } from '../../spec/program-types.js';
import { EACCES, EINVAL } from '../../uapi/errno.js';
import { attachTargetOf } from '../admission/attachment.js';
import { kindName } from '../log/words.js';
import { perProgram, type Program } from '../program.js';
import { reject } from '../refusal.js';
import type { Activation } from '../state/frame.js';
import type { Walk } from '../walk.js';
import { type Limits, requireReturnInRange } from './return-range.js';

export const VOID_HOOK_NOTE = "BPF_LSM_CGROUP that attach to void LSM hooks can't modify return value!";

/** What the one who gets the result makes of it. */
type Expectation = 'nothing' | 'anything' | 'a number' | Limits;

const ofProgram = perProgram((program): Expectation => {
  const { type, attachType, request } = program;
  const where = 'At program exit';
  const { returnsVoid, lsmReturns } = attachTargetOf(program) ?? {};
  if (type === 'lsm' && attachType === 'lsm_cgroup') {
    if (returnsVoid) return { where, range: ALLOW_ONLY, note: `Note, ${VOID_HOOK_NOTE}` };
  } else if (type === 'lsm' || type === 'struct_ops') {
    if (returnsVoid) return 'nothing';
    return lsmReturns === undefined ? 'anything' : { where, range: lsmReturns, isInt: true };
  }
  // Only an extension of a raw tracepoint program has both that type and a target.
  const range = type === 'raw_tracepoint' && request.attachBtfId !== 0 ? ZERO_ONLY : returnRangeOf(type, attachType);
  return range === undefined ? 'anything' : { where, range };
});

function expectationOf(program: Program, { subprogram, role }: Activation): Expectation {
  if (role === 'async')
    return { where: `At async callback${program.can.returnBounds ? ' return' : ''}`, range: ZERO_ONLY };
  return subprogram === 0 || role === 'exception' ? ofProgram(program) : 'a number';
}

/** `register` is R0 at an exit, and the cookie where an exception is thrown. */
export function checkExitValue(walk: Walk, register: number): void {
  const expected = expectationOf(walk.program, walk.state.frames[0].activation);
  if (expected === 'nothing') return;
  const reg = walk.read(register);
  if (walk.isSecret(reg)) reject('pointer-leak', EACCES, `R${register} leaks addr as return value`, register);
  if (expected === 'anything') return;
  if (reg.kind !== 'scalar') {
    const [where, wanted] = expected === 'a number' ? ['At subprogram exit', 'scalar'] : [expected.where, 'known'];
    const text = `${where} the register R${register} is not a ${wanted} value (${kindName(reg)})`;
    reject('return-value', EINVAL, text, register);
  }
  if (expected !== 'a number') requireReturnInRange(walk, register, expected);
}
