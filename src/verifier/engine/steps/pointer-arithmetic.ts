// Adding to and subtracting from pointers. A constant moves the fixed offset, anything else the variable one.
import { BPF_ADD, BPF_AND, BPF_OR, BPF_SUB, BPF_XOR } from '../../../isa/opcodes.js';
import { EACCES, EINVAL } from '../../../uapi/errno-numbers.js';
import { TRUNCATES } from '../../shared/marks.js';
import { KindNumber as Kind, MAX_OFFSET, MAYBE_NULL } from '../../shared/registers.js';
import { nameOf, operatorOf, reject } from '../host.js';
import { requirePrecise } from '../precision/retrace.js';
import { moveOffset } from '../scalar/arithmetic.js';
import { Scalar, ZERO } from '../scalar/scalar.js';
import { Reg, SOCKET_KINDS, UNKNOWN } from '../state/register.js';
import { Walk } from '../walk.js';
import { Fence } from './speculation.js';

function refuse(walk: Walk, text: string, code: string = 'pointer-arithmetic'): void {
  reject(code, EACCES, `R${walk.site.dst} ${text}`, walk.site.dst);
}

function isMovable(pointer: Reg, distance: Scalar, adds: bool): bool {
  if (pointer.kind === Kind.flow_keys) return distance.isConstant;
  if (pointer.kind === Kind.map_ptr) return adds && distance.isZero;
  return !pointer.isAmong(SOCKET_KINDS | (1 << Kind.packet_end));
}

function isHuge(offset: i64): bool {
  return offset >= MAX_OFFSET || offset <= -MAX_OFFSET;
}

function hugeOffsetText(name: string, operand: Reg): string {
  const value = operand.value;
  if (value.isConstant && isHuge(value.known)) return `math between ${name} pointer and ${value.known} is not allowed`;
  if (isHuge(operand.off)) return `${name} pointer offset ${operand.off} is not allowed`;
  if (value.smin !== i64.MIN_VALUE) return `value ${value.smin} makes ${name} pointer be out of bounds`;
  return `math between ${name} pointer and register with unbounded min value is not allowed`;
}

/** Keeps offsets so small that no later sum of them can wrap. `operand`, in `register`, has to do with `pointer`. */
function requireModest(pointer: Reg, operand: Reg, register: i32): void {
  if (!isHuge(operand.off) && !isHuge(operand.value.smin)) return;
  reject('unbounded-offset', EINVAL, hugeOffsetText(nameOf(pointer.type), operand), register);
}

/** Refuses an operation that is no addition, unless it is a subtraction from a pointer that allows one. */
function requireSubtraction(walk: Walk, pointer: Reg, pointerIsSource: bool): void {
  const operation = walk.site.operation;
  if (operation === BPF_AND || operation === BPF_OR || operation === BPF_XOR) {
    refuse(walk, `bitwise operator ${operatorOf(operation)} on pointer prohibited`);
  }
  if (operation !== BPF_SUB) refuse(walk, `pointer arithmetic with ${operatorOf(operation)} operator prohibited`);
  if (pointerIsSource) refuse(walk, 'tried to subtract pointer from scalar');
  if (pointer.kind === Kind.stack) refuse(walk, 'subtraction from stack pointer prohibited');
}

function moved(walk: Walk, pointer: Reg, distance: Scalar, adds: bool): Reg {
  if (distance.isConstant) {
    const value = pointer.value.isZero ? ZERO : moveOffset(pointer.value, ZERO, false, walk.coarse);
    return pointer.movedTo(pointer.off + i32(adds ? distance.known : -distance.known), value);
  }
  const value = moveOffset(pointer.value, distance, !adds, walk.coarse);
  if (!pointer.isPacket) return pointer.withValue(value);
  // It no longer lies a constant away from the pointers that were checked, and keeps their range only going back.
  const range = adds || distance.smin < 0 ? 0 : pointer.range;
  return new Reg(pointer.type, pointer.off, value, walk.newId(), pointer.refId, range);
}

export function calculateWithPointer(walk: Walk, target: Reg, source: Reg): Reg {
  const site = walk.site;
  const adds = site.operation === BPF_ADD;
  if (target.kind === Kind.arena || source.kind === Kind.arena) {
    // Any 32-bit offset stays within an arena's reserved space.
    if (site.isWide) walk.code.mark(walk.pc, TRUNCATES);
    return target.kind === Kind.arena ? target : source;
  }
  // With privileges, what is left of a pointer after these subtractions is simply a number.
  const mayGiveNumber = site.operation === BPF_SUB && walk.privileged;
  if (!target.isScalar && !source.isScalar) {
    if (!mayGiveNumber) refuse(walk, `pointer ${operatorOf(site.operation)} pointer prohibited`);
    return UNKNOWN;
  }

  const pointerIsSource = target.isScalar;
  const pointer = pointerIsSource ? source : target;
  const number = pointerIsSource ? target : source;
  const numberRegister = pointerIsSource || !site.fromRegister ? site.dst : site.src;
  const distance = number.value;
  if (site.fromRegister) requirePrecise(walk, numberRegister);
  // Only a path that cannot run has such a constant.
  if ((distance.isConstant && distance.umin !== distance.umax) || (!site.isWide && mayGiveNumber)) return UNKNOWN;
  if (!site.isWide) refuse(walk, '32-bit pointer arithmetic prohibited');
  if (pointer.has(MAYBE_NULL)) {
    refuse(
      walk,
      `pointer arithmetic on ${nameOf(pointer.type)} prohibited, null-check it first`,
      'maybe-null-arithmetic',
    );
  }
  if (!isMovable(pointer, distance, adds)) refuse(walk, `pointer arithmetic on ${nameOf(pointer.type)} prohibited`);
  requireModest(pointer, number, numberRegister);
  requireModest(pointer, pointer, pointerIsSource ? site.src : site.dst);

  const fence: Fence | null = walk.privileged ? null : new Fence(site);
  if (fence !== null) fence.putUp(walk, pointer, distance, pointerIsSource);
  if (!adds) requireSubtraction(walk, pointer, pointerIsSource);
  const result = moved(walk, pointer, distance, adds);
  requireModest(pointer, result, site.dst);
  if (fence !== null) fence.enclose(result);
  return result;
}
