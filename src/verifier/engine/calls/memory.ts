// Memory that a called function reads or writes through one of its arguments. `use` is of shared/uses.ts.
import { EACCES } from '../../../uapi/errno-numbers.js';
import { KindNumber as Kind, MAX_OFFSET } from '../../shared/registers.js';
import { HAS_SPECIAL_FIELDS } from '../../shared/traits.js';
import { BY_CALL, FILLS, MAY_BE_EMPTY } from '../../shared/uses.js';
import { guardSpecialFields, passObject, reject } from '../host.js';
import { accessAt } from '../memory/access.js';
import { accessPacket } from '../memory/packet.js';
import { accessRegion, REGION_KINDS } from '../memory/region.js';
import { passStack } from '../memory/stack-read.js';
import { requirePrecise } from '../precision/retrace.js';
import { Walk } from '../walk.js';

/** Returns true for an output on the stack, which is to be filled once every argument has passed. */
export function passMemory(walk: Walk, register: i32, size: i32, use: i32): bool {
  const pointer = walk.peek(register);
  const access = accessAt(pointer, register, 0, size, use | BY_CALL);
  if (pointer.kind === Kind.stack) return passStack(walk, access);
  if (pointer.isPacket) accessPacket(walk, access);
  else if (pointer.isAmong(REGION_KINDS)) accessRegion(walk, access);
  else passObject(register, size, use);
  if (pointer.type.has(HAS_SPECIAL_FIELDS)) guardSpecialFields(register, size);
  return false;
}

function rejectSize(register: i32, code: string, text: string): void {
  reject(code, EACCES, `R${register} ${text}`, register);
}

/** Memory in `register` whose size is in the next one. Returns as `passMemory` does. */
export function passSizedMemory(walk: Walk, register: i32, use: i32): bool {
  const next = register + 1;
  const size = walk.peek(next).value;
  // With an unknown size the function may leave some of an output as it was.
  if (!size.isConstant) use &= ~FILLS;
  if (size.smin < 0) rejectSize(next, 'negative-size', "min value is negative, either use unsigned or 'var &= const'");
  if (size.umin === 0) {
    if (!walk.can.earlyZeroSizeCheck) passMemory(walk, register, 0, use);
    else if ((use & MAY_BE_EMPTY) === 0)
      rejectSize(next, 'empty-memory', `invalid zero-sized read: u64=[0,${i64(size.umax)}]`);
  }
  if (size.umax >= u64(MAX_OFFSET)) {
    rejectSize(next, 'unbounded-size', "unbounded memory access, use 'var &= const' or 'if (var < const)'");
  }
  const isOutput = passMemory(walk, register, i32(size.umax), use);
  requirePrecise(walk, next);
  return isOutput;
}
