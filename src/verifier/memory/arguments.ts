// Memory that a called function reads or writes through one of its arguments.
import { EACCES } from '../../uapi/errno.js';
import { kindName } from '../log/words.js';
import { requirePrecise } from '../precision/demand.js';
import { reject } from '../refusal.js';
import { asNonNull, MAX_OFFSET } from '../state/pointers.js';
import { isNull, MAYBE_NULL } from '../state/register.js';
import type { Walk } from '../walk.js';
import { accessMemory } from './access.js';
import { accessBuffer } from './buffer.js';
import { hasPlainContext } from './context.js';
import { accessKernelObject } from './kernel-object.js';
import { passMapValue } from './map-value.js';
import { requireInPacket } from './packet.js';
import { accessRegion, requireWithin } from './region.js';
import { indirectAccess, requireReadOnlyUse } from './rules.js';
import { passStack } from './stack-read.js';
import { fillStack } from './stack-write.js';

export interface MemoryUse {
  readonly write: boolean;
  readonly mayBeEmpty: boolean;
  /** The function fills all of it, so stack memory need not be initialised. */
  readonly isOutput?: boolean;
}

/** Returns true for an output on the stack, which the caller must `fillMemory` once every argument has passed. */
export function passMemory(walk: Walk, register: number, size: number, use: MemoryUse): boolean {
  const { write, mayBeEmpty, isOutput = false } = use;
  const pointer = walk.peek(register);
  const access = indirectAccess({ register, off: pointer.off, size, write });
  if (pointer.kind === 'stack') return passStack(walk, pointer, access, mayBeEmpty, isOutput);

  if (pointer.kind === 'map_value') passMapValue(pointer, access, mayBeEmpty);
  else if (pointer.kind === 'packet' || pointer.kind === 'packet_meta') requireInPacket(pointer, access, mayBeEmpty);
  else if (pointer.kind === 'mem') accessRegion(walk, pointer, access, mayBeEmpty);
  else if (pointer.kind === 'buf') accessBuffer(walk, pointer, access);
  else if (pointer.kind === 'btf_id' && walk.program.can.trustedPointers)
    accessKernelObject(walk, pointer, { ...access, write: false });
  else if (pointer.kind === 'map_key') {
    requireReadOnlyUse(pointer, access);
    requireWithin(pointer, access, pointer.target.map.keySize, false);
  } else if (pointer.kind === 'ctx' && hasPlainContext(walk.program.type)) {
    if (size > 0) accessMemory(walk, { ...access, off: pointer.off + size - 1, size: 1 });
    else if (!mayBeEmpty) reject('empty-memory', EACCES, '', register);
  } else if (!(mayBeEmpty && size === 0 && isNull(pointer))) {
    reject('argument-type', EACCES, `R${register} type=${kindName(pointer)} expected=fp`, register);
  }
  return false;
}

/** Memory in `register` whose size is in the next one. Returns as `passMemory` does. */
export function passSizedMemory(walk: Walk, register: number, use: MemoryUse): boolean {
  const sizeRegister = register + 1;
  const { min, unsignedMax, isConstant, wide } = walk.peek(sizeRegister).value;
  const refuse = (code: string, text: string): never => reject(code, EACCES, `R${sizeRegister} ${text}`, sizeRegister);
  if (min < 0) refuse('negative-size', "min value is negative, either use unsigned or 'var &= const'");
  if (wide.umin === 0n && !walk.program.can.earlyZeroSizeCheck) {
    passMemory(walk, register, 0, isConstant ? use : { ...use, isOutput: false });
  } else if (wide.umin === 0n && !use.mayBeEmpty) {
    refuse('empty-memory', `invalid zero-sized read: u64=[0,${BigInt.asIntN(64, wide.umax)}]`);
  }
  if (unsignedMax >= MAX_OFFSET) {
    refuse('unbounded-size', "unbounded memory access, use 'var &= const' or 'if (var < const)'");
  }
  // With an unknown size the function may leave some of an output as it was.
  const isOutput = passMemory(walk, register, unsignedMax, isConstant ? use : { ...use, isOutput: false });
  requirePrecise(walk, sizeRegister);
  return isOutput;
}

/**
 * Memory that a kfunc or a global function may both read and write, and whose pointer may be null. Without `size`,
 * that is in the next register.
 */
export function passOptionalMemory(walk: Walk, register: number, size?: number): void {
  const pointer = walk.peek(register);
  if (size !== undefined && isNull(pointer)) return;
  if (pointer.has(MAYBE_NULL)) walk.set(register, asNonNull(pointer));
  try {
    for (const write of [false, true]) {
      if (size === undefined) passSizedMemory(walk, register, { write, mayBeEmpty: true });
      else passMemory(walk, register, size, { write, mayBeEmpty: true });
    }
  } finally {
    walk.set(register, pointer);
  }
}

/** Marks `size` bytes at the pointer in `register` as written, in stores of `unit` bytes. */
export function fillMemory(walk: Walk, register: number, size: number, unit = 1): void {
  const pointer = walk.peek(register);
  const { off } = pointer;
  if (pointer.kind === 'stack' && unit === 1) return fillStack(walk, pointer, { register, off, size, write: true });
  for (let done = 0; done < size; done += unit) {
    accessMemory(walk, indirectAccess({ register, off: off + done, size: unit, write: true }));
  }
}
