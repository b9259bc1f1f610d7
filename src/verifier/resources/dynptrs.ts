// Dynptrs: two stack slots that only helpers and kfuncs may fill, read and release.
import { EFAULT, EINVAL } from '../../uapi/errno.js';
import { fillMemory } from '../memory/arguments.js';
import { locateStackObject, type StackObject } from '../memory/stack-objects.js';
import { Refusal, reject } from '../refusal.js';
import type { Frame } from '../state/frame.js';
import { SLOT_SIZE, slotAt, slotPlace } from '../state/places.js';
import { type DynptrType, MAYBE_NULL, pointerTo, type RegOf } from '../state/register.js';
import { DYNPTR, EMPTY_SLOT, Slot } from '../state/slot.js';
import type { Walk } from '../walk.js';
import { acquireReference, releaseReference } from './references.js';

const SLOTS = 2;

export interface Dynptr {
  readonly type: DynptrType;
  /** Its slices carry it. */
  readonly id: number;
  /** 0 unless it must be released. */
  readonly refId: number;
}

const holdsReference = (type: DynptrType): boolean => type === 'ringbuf' || type === 'malloc';

/** The dynptr that a slot is a half of. */
function halfIn({ stack }: Frame, slot: number): RegOf<'dynptr_ptr'> | undefined {
  if (slot < 0 || slot >= stack.length) return undefined;
  const { holds, reg } = stack[slot];
  return holds === DYNPTR && reg.kind === 'dynptr_ptr' ? reg : undefined;
}

/** Finds the slots that a register points to. `complaint` is what Linux goes on to say if it cannot. */
function locate(walk: Walk, register: number, complaint: string): StackObject {
  const pointer = walk.peek(register);
  if (pointer.kind !== 'stack') reject('invalid-dynptr', EINVAL, complaint, register);
  if (!walk.program.can.guardedDynptrs) {
    // The pointer's variable offset is overlooked, and what lies outside the frame is simply not there yet.
    const [frame, slot] = [walk.state.frames[pointer.target], slotAt(pointer.off)];
    return { frame, slot, exists: slot >= SLOTS - 1 && slot < frame.stack.length };
  }
  try {
    return locateStackObject(walk, pointer, 'dynptr', SLOTS);
  } catch (error) {
    throw error instanceof Refusal ? error.followedBy(complaint) : error;
  }
}

function requireDynptrPointer(walk: Walk, register: number): void {
  const { kind } = walk.peek(register);
  if (kind === 'stack' || kind === 'dynptr_ptr') return;
  reject('argument-type', EINVAL, `arg#${register - 1} expected pointer to stack or const struct bpf_dynptr`, register);
}

function erase(walk: Walk, frame: Frame, first: number): void {
  walk.writeSlot(frame, first, EMPTY_SLOT);
  walk.writeSlot(frame, first - 1, EMPTY_SLOT);
}

/** A store to either half of a dynptr ends it, and its slices with it. */
export function overwriteDynptr(walk: Walk, frame: Frame, slot: number): void {
  const half = halfIn(frame, slot);
  if (half === undefined || !walk.program.can.guardedDynptrs) return;
  if (holdsReference(half.target.type)) reject('dynptr-overwritten', EINVAL, 'cannot overwrite referenced dynptr');
  const first = half.target.first ? slot : slot + 1;
  walk.log.changed.add(slotPlace(first));
  walk.log.changed.add(slotPlace(first - 1));
  erase(walk, frame, first);
  // Linux spares the slices that kfuncs made.
  walk.invalidate((reg) => reg.kind === 'mem' && !reg.has(~MAYBE_NULL) && reg.target.dynptrId === half.id);
}

/** Makes a dynptr where `register` points. A clone shares the reference of its original. */
export function createDynptr(walk: Walk, register: number, type: DynptrType, sharedRefId = 0): void {
  requireDynptrPointer(walk, register);
  const { guardedDynptrs } = walk.program.can;
  if (!guardedDynptrs && walk.peek(register).kind === 'dynptr_ptr') return;
  const complaint = 'Dynptr has to be an uninitialized dynptr';
  const { frame, slot, exists } = locate(walk, register, complaint);
  if (!guardedDynptrs && exists && (halfIn(frame, slot) ?? halfIn(frame, slot - 1))) {
    reject('invalid-dynptr', EINVAL, complaint, register);
  }
  fillMemory(walk, register, SLOTS * SLOT_SIZE, SLOT_SIZE);
  const id = guardedDynptrs ? walk.newId() : 0;
  const refId = holdsReference(type) ? sharedRefId || acquireReference(walk) : 0;
  for (const first of [true, false]) {
    walk.writeSlot(
      frame,
      first ? slot : slot - 1,
      Slot.filled(DYNPTR, pointerTo('dynptr_ptr', { type, first }, { id, refId })),
    );
  }
}

export interface DynptrUse {
  /** The function leaves the dynptr itself as it is, though perhaps not the memory behind it. */
  readonly readOnly?: boolean;
  readonly type?: DynptrType;
}

/** Messages count arguments from 0, and once did from 1. */
const argumentName = ({ program }: Walk, register: number): string =>
  `arg #${register - (program.can.guardedDynptrs ? 1 : 0)}`;

function readFromStack(walk: Walk, register: number): RegOf<'dynptr_ptr'> {
  const complaint = `Expected an initialized dynptr as ${argumentName(walk, register)}`;
  const { frame, slot, exists } = locate(walk, register, complaint);
  const half = halfIn(frame, slot);
  if (!exists || !half?.target.first || !frame.stack[slot].isAll(DYNPTR) || !frame.stack[slot - 1].isAll(DYNPTR)) {
    reject('invalid-dynptr', EINVAL, complaint, register);
  }
  if (walk.program.can.guardedDynptrs) for (const index of [slot, slot - 1]) walk.markRead(frame, slotPlace(index));
  return half;
}

export function useDynptr(walk: Walk, register: number, { readOnly, type }: DynptrUse): Dynptr {
  requireDynptrPointer(walk, register);
  const pointer = walk.peek(register);
  if (pointer.kind === 'dynptr_ptr' && !readOnly) {
    reject('constant-dynptr', EINVAL, 'cannot pass pointer to const bpf_dynptr, the helper mutates it', register);
  }
  const { target, id, refId } = pointer.kind === 'dynptr_ptr' ? pointer : readFromStack(walk, register);
  if (type !== undefined && target.type !== type) {
    reject(
      'wrong-dynptr-type',
      EINVAL,
      `Expected a dynptr of type ${type} as ${argumentName(walk, register)}`,
      register,
    );
  }
  return { type: target.type, id, refId };
}

/** The check that comes before `useDynptr` for a dynptr that is to be released. */
export function requireOwnedDynptr(walk: Walk, register: number): void {
  if (walk.peek(register).kind !== 'stack' && walk.program.can.guardedDynptrs) {
    reject('unowned-release', EINVAL, 'cannot release unowned const bpf_dynptr', register);
  }
  const complaint = `arg ${register} is an unacquired reference`;
  const { frame, slot, exists } = locate(walk, register, complaint);
  if (!exists || frame.stack[slot].reg.refId === 0) reject('unowned-release', EINVAL, complaint, register);
}

/**
 * Ends a dynptr that has passed `useDynptr`, with its clones and the slices of them all. Linux misses the clones of a
 * ring buffer record that lie in other frames.
 */
export function releaseDynptr(walk: Walk, register: number): void {
  const { frame, slot } = locate(walk, register, '');
  const { refId } = frame.stack[slot].reg;
  const isAllocation = halfIn(frame, slot)?.target.type === 'malloc';
  if (refId === 0) return erase(walk, frame, slot);
  // Where a callback may not release the reference, Linux keeps it and ends the dynptr all the same.
  releaseReference(walk, refId);
  for (const holder of isAllocation ? walk.state.frames : [frame]) eraseHolders(walk, holder, refId, register);
}

function eraseHolders(walk: Walk, frame: Frame, refId: number, register: number): void {
  for (let index = 1; index < frame.stack.length; index++) {
    if (frame.stack[index].reg.refId !== refId) continue;
    const half = halfIn(frame, index);
    if (half?.target.first) erase(walk, frame, index);
    else if (frame.at(slotPlace(index)) !== undefined) {
      reject('unowned-release', EFAULT, 'verifier internal error: misconfigured ref_obj_id', register);
    }
  }
}
