// Defences against Spectre in unprivileged programs. Linux masks a variable offset to the pointer's bounds, so the
// mask must be the same on every path, and it also explores what a mispredicting processor would run.
import * as isa from '../../isa/instruction.js';
import { EACCES } from '../../uapi/errno.js';
import { bitsText } from '../log/words.js';
import { requireInValue } from '../memory/map-value.js';
import { attempt, reject } from '../refusal.js';
import type { Scalar } from '../scalar/scalar.js';
import { STACK_SIZE } from '../state/places.js';
import { type Reg, UNKNOWN } from '../state/register.js';
import type { Walk } from '../walk.js';

const PROHIBITED = 'prohibited for !root';

const addsOrSubtractsRegister = (code: number): boolean =>
  isa.sourceOf(code) === isa.BPF_X && (isa.operationOf(code) === isa.BPF_ADD || isa.operationOf(code) === isa.BPF_SUB);

const verbOf = ({ insn }: Walk): string => (isa.operationOf(insn.code) === isa.BPF_ADD ? 'add' : 'sub');

function refuse(register: number, reason: string): never {
  reject(
    'unprivileged-arithmetic',
    EACCES,
    `R${register} ${reason}, pointer arithmetic with it ${PROHIBITED}`,
    register,
  );
}

function agreeOnMasking(walk: Walk, masking: string): void {
  if ((walk.note.masking ??= masking) === masking) return;
  refuse(walk.insn.dst, `tried to ${verbOf(walk)} from different maps, paths or scalars`);
}

export function requireScalarOnEveryPath(walk: Walk): void {
  if (addsOrSubtractsRegister(walk.insn.code)) agreeOnMasking(walk, 'none');
}

/** How far into its area a pointer stands, on the side that it moves towards. */
function positionOf(walk: Walk, pointer: Reg, register: number, movesDown: boolean): number {
  const { value, off } = pointer;
  let position: number;
  let size: number;
  if (pointer.kind === 'stack') {
    position = -(Number(BigInt.asIntN(32, value.bits.value)) + off);
    size = STACK_SIZE + (movesDown ? 1 : 0);
  } else if (pointer.kind === 'map_value') {
    position = Number(BigInt.asIntN(32, movesDown ? value.wide.smin : value.wide.umax)) + off;
    size = pointer.target.map.valueSize;
  } else {
    refuse(register, 'has pointer with unsupported alu operation');
  }
  if (position >>> 0 >= size) refuse(walk.insn.dst, `tried to ${verbOf(walk)} beyond pointer bounds`);
  return position;
}

/** Even without an access, the result may not point outside its area. */
function requireInside(pointer: Reg, register: number): void {
  const { value } = pointer;
  if (pointer.kind === 'stack') {
    const off = pointer.off + Number(BigInt.asIntN(32, value.bits.value));
    const fault = value.isConstant
      ? `stack pointer arithmetic goes out of range, ${PROHIBITED};`
      : `variable stack access ${PROHIBITED}, var_off=${bitsText(value.bits)}`;
    if (value.isConstant && off < 0 && off >= -STACK_SIZE) return;
    reject('unprivileged-arithmetic', EACCES, `R${register} ${fault} off=${off}`, register);
  } else if (pointer.kind === 'map_value') {
    const refusal = attempt(() =>
      requireInValue(pointer, { register, off: pointer.off, size: 1, write: false }, true, false),
    );
    if (refusal)
      throw refusal.followedBy(`R${register} pointer arithmetic of map value goes out of range, ${PROHIBITED}`);
  }
}

/** Checks a pointer before it moves, and returns the check for afterwards. */
export function guardPointerMove(
  walk: Walk,
  pointer: Reg,
  distance: Scalar,
  pointerIsSource: boolean,
): (result: Reg) => void {
  const { code, dst, src } = walk.insn;
  const { isConstant, min, max } = distance;
  const isMasked = addsOrSubtractsRegister(code);
  const movesDown = min < 0 === (isa.operationOf(code) === isa.BPF_ADD);
  let start: number | undefined;
  if (isMasked && !walk.state.speculative) {
    // Linux names the source register here, whichever of the two is the scalar.
    if (!isConstant && min < 0 !== max < 0) refuse(src, 'has unknown scalar with mixed signed bounds');
    start = positionOf(walk, pointer, dst, movesDown);
    if (!isConstant) walk.effort.needsEqualScalars = true;
  }
  // Under speculation the mask may turn the offset into zero.
  if (isMasked && !isConstant) walk.fork(walk.pc + 1, true).top.regs[dst] = pointer;

  return (result) => {
    requireInside(result, dst);
    if (start === undefined) return;
    const limit = Math.abs(start - positionOf(walk, result, dst, movesDown));
    agreeOnMasking(walk, `${min < 0} ${isConstant} ${pointerIsSource} ${limit}`);
  };
}

/** Queues the way that a jump cannot go, on which nothing is known of what it compared. */
export function exploreMisprediction(walk: Walk, pc: number): void {
  const { code, dst, src } = walk.insn;
  const { regs } = walk.fork(pc, true).top;
  regs[dst] = UNKNOWN;
  if (isa.sourceOf(code) === isa.BPF_X) regs[src] = UNKNOWN;
}
