// Adding to and subtracting from pointers. A constant moves the fixed offset, anything else the variable one.
import * as isa from '../../isa/instruction.js';
import { ARITHMETIC } from '../../isa/mnemonics.js';
import { EACCES, EINVAL } from '../../uapi/errno.js';
import { kindName } from '../log/words.js';
import { requirePrecise } from '../precision/demand.js';
import { reject } from '../refusal.js';
import { moveOffset } from '../scalar/arithmetic.js';
import { WIDE } from '../scalar/bounds.js';
import { type Scalar, ZERO } from '../scalar/scalar.js';
import { MAX_OFFSET } from '../state/pointers.js';
import { isPacket, MAYBE_NULL, type Reg, retargeted, UNKNOWN } from '../state/register.js';
import type { Walk } from '../walk.js';
import { guardPointerMove } from './speculation.js';

const operatorOf = ({ insn }: Walk): string => ARITHMETIC.get(isa.operationOf(insn.code)) ?? '';

function refuse({ insn: { dst } }: Walk, text: string, code = 'pointer-arithmetic'): never {
  reject(code, EACCES, `R${dst} ${text}`, dst);
}

function mayMove({ kind }: Reg, distance: Scalar, adds: boolean): boolean {
  switch (kind) {
    case 'packet_end':
    case 'socket':
    case 'sock_common':
    case 'tcp_sock':
    case 'xdp_sock':
      return false;
    case 'flow_keys':
      return distance.isConstant;
    case 'map_ptr':
      return adds && distance.isZero;
    default:
      return true;
  }
}

const isHuge = (offset: number): boolean => offset >= MAX_OFFSET || offset <= -MAX_OFFSET;

/** Keeps offsets so small that no later sum of them can wrap. */
function requireModest(pointer: Reg, { off, value }: Reg, register: number): void {
  if (!isHuge(off) && !isHuge(value.min)) return;
  const name = kindName(pointer);
  const { smin } = value.wide;
  let text = `value ${smin} makes ${name} pointer be out of bounds`;
  if (value.isConstant && isHuge(value.known)) {
    text = `math between ${name} pointer and ${WIDE.signed(value.bits.value)} is not allowed`;
  } else if (isHuge(off)) {
    text = `${name} pointer offset ${off} is not allowed`;
  } else if (smin === WIDE.smin) {
    text = `math between ${name} pointer and register with unbounded min value is not allowed`;
  }
  reject('unbounded-offset', EINVAL, text, register);
}

function moved(walk: Walk, pointer: Reg, distance: Scalar, pointerIsSource: boolean): Reg {
  const operation = isa.operationOf(walk.insn.code);
  const adds = operation === isa.BPF_ADD;
  if (operation === isa.BPF_SUB) {
    if (pointerIsSource) refuse(walk, 'tried to subtract pointer from scalar');
    if (pointer.kind === 'stack') refuse(walk, 'subtraction from stack pointer prohibited');
  } else if (operation === isa.BPF_AND || operation === isa.BPF_OR || operation === isa.BPF_XOR) {
    refuse(walk, `bitwise operator ${operatorOf(walk)} on pointer prohibited`);
  } else if (!adds) {
    refuse(walk, `pointer arithmetic with ${operatorOf(walk)} operator prohibited`);
  }

  if (distance.isConstant) {
    const value = pointer.value.isZero ? ZERO : moveOffset(isa.BPF_ADD | walk.scalarMode, pointer.value, ZERO);
    return pointer.withOffset(pointer.off + (adds ? distance.known : -distance.known), value);
  }
  const result = pointer.withValue(moveOffset(operation | walk.scalarMode, pointer.value, distance));
  if (!isPacket(result)) return result;
  // It no longer lies a constant away from the pointers that were checked, and keeps their range only going back.
  const range = adds || distance.min < 0 ? 0 : result.target;
  return retargeted(result.withId(walk.newId(), result.off), result.kind, range);
}

function movePointer(walk: Walk, pointer: Reg, offset: Reg, pointerIsSource: boolean): Reg {
  const { code, dst, src } = walk.insn;
  const distance = offset.value;
  // Only a path that cannot run has such a constant.
  if (distance.isConstant && distance.wide.umin !== distance.wide.umax) return UNKNOWN;
  if (isa.classOf(code) !== isa.BPF_ALU64) {
    if (isa.operationOf(code) === isa.BPF_SUB && walk.privileged) return UNKNOWN;
    refuse(walk, '32-bit pointer arithmetic prohibited');
  }
  if (pointer.has(MAYBE_NULL)) {
    refuse(walk, `pointer arithmetic on ${kindName(pointer)} prohibited, null-check it first`, 'maybe-null-arithmetic');
  }
  if (!mayMove(pointer, distance, isa.operationOf(code) === isa.BPF_ADD)) {
    refuse(walk, `pointer arithmetic on ${kindName(pointer)} prohibited`);
  }
  requireModest(pointer, offset, pointerIsSource || isa.sourceOf(code) === isa.BPF_K ? dst : src);
  requireModest(pointer, pointer, pointerIsSource ? src : dst);

  const checkResult = walk.privileged ? undefined : guardPointerMove(walk, pointer, distance, pointerIsSource);
  const result = moved(walk, pointer, distance, pointerIsSource);
  requireModest(pointer, result, dst);
  checkResult?.(result);
  return result;
}

export function calculateWithPointer(walk: Walk, target: Reg, source: Reg): void {
  const { code, dst, src } = walk.insn;
  if (target.kind === 'arena' || source.kind === 'arena') {
    // Any 32-bit offset stays within an arena's reserved space.
    if (isa.classOf(code) === isa.BPF_ALU64) walk.note.truncates = true;
    walk.set(dst, target.kind === 'arena' ? target : source);
  } else if (source.kind === 'scalar') {
    if (isa.sourceOf(code) === isa.BPF_X) requirePrecise(walk, src);
    walk.set(dst, movePointer(walk, target, source, false));
  } else if (target.kind === 'scalar') {
    requirePrecise(walk, dst);
    walk.set(dst, movePointer(walk, source, target, true));
  } else if (isa.operationOf(code) === isa.BPF_SUB && walk.privileged) {
    walk.set(dst, UNKNOWN);
  } else {
    refuse(walk, `pointer ${operatorOf(walk)} pointer prohibited`);
  }
}
