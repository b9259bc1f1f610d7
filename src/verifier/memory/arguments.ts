// Memory that a called function reads or writes through one of its arguments.
import { EACCES } from '../../uapi/errno.js';
import { kindName } from '../log/words.js';
import { reject } from '../refusal.js';
import { BY_CALL, FILLS, MAY_BE_EMPTY, WRITES } from '../shared/uses.js';
import { SLOT_SIZE } from '../state/places.js';
import { isNull } from '../state/register.js';
import type { Walk } from '../walk.js';
import { accessBuffer } from './buffer.js';
import { hasPlainContext } from './context.js';
import { accessKernelObject } from './kernel-object.js';

export interface MemoryUse {
  readonly write: boolean;
  readonly mayBeEmpty: boolean;
  /** The function fills all of it, so stack memory need not be initialised. */
  readonly isOutput: boolean;
}

/** As the engine takes it. */
export const useBits = ({ write, mayBeEmpty, isOutput }: MemoryUse): number =>
  (write ? WRITES : 0) | (mayBeEmpty ? MAY_BE_EMPTY : 0) | (isOutput ? FILLS : 0);

/** The kinds of memory that the engine hands over. */
export function passObject(walk: Walk, register: number, size: number, use: number): void {
  const { can, type } = walk.program;
  const pointer = walk.peek(register);
  const span = { register, off: pointer.off, size, write: (use & WRITES) !== 0 };
  const isNothing = size === 0 && (use & MAY_BE_EMPTY) !== 0;
  if (pointer.kind === 'buf') {
    accessBuffer(walk, pointer, span);
  } else if (pointer.kind === 'btf_id' && can.trustedPointers) {
    accessKernelObject(walk, pointer, { ...span, write: false });
  } else if (pointer.kind === 'ctx' && hasPlainContext(type)) {
    // Its size is known only at run time, so the last byte stands for all.
    if (size > 0) walk.engine.accessThrough(register, size - 1, 1, (use & WRITES) | BY_CALL);
    else if (!isNothing) reject('empty-memory', EACCES, '', register);
  } else if (!isNothing || !isNull(pointer)) {
    reject('argument-type', EACCES, `R${register} type=${kindName(pointer)} expected=fp`, register);
  }
}

/** Overwrites whole slots at the pointer in `register`, as stores of the program's own would. */
export function fillSlots({ engine }: Walk, register: number, count: number): void {
  for (let slot = 0; slot < count; slot++) engine.accessThrough(register, slot * SLOT_SIZE, SLOT_SIZE, WRITES);
}
