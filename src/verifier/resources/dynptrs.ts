// Dynptrs: two stack slots that only helpers and kfuncs may fill, read and release.
import { EFAULT, EINVAL } from '../../uapi/errno.js';
import { fillSlots } from '../memory/arguments.js';
import { locateStackObject } from '../memory/stack-objects.js';
import { Refusal, reject } from '../refusal.js';
import type { Frame } from '../state/frame.js';
import { slotAt } from '../state/places.js';
import { type DynptrType, MAYBE_NULL, pointerTo, type Reg, type RegOf } from '../state/register.js';
import { DYNPTR, SPILLED } from '../state/slot.js';
import type { Walk } from '../walk.js';
import { acquireReference, releaseReference } from './references.js';
import { SlotRun } from './slot-run.js';

const SLOTS = 2;

export interface Dynptr {
  readonly type: DynptrType;
  /** Its slices carry it. */
  readonly id: number;
  /** 0 unless it must be released. */
  readonly refId: number;
}

const holdsReference = (type: DynptrType): boolean => type === 'ringbuf' || type === 'malloc';

/** The dynptr that starts a run, if a whole one does. */
const dynptrIn = (run: SlotRun, { head } = run): RegOf<'dynptr_ptr'> | undefined =>
  head.kind === 'dynptr_ptr' && head.target.first && run.isFilledWith(DYNPTR) ? head : undefined;

const runAt = (walk: Walk, frame: Frame, slot: number): SlotRun =>
  new SlotRun(walk, { frame, slot, exists: slot >= SLOTS - 1 && slot < frame.stack.length }, SLOTS);

/** The slots that a register points to. `complaint` is what Linux goes on to say if it points to none. */
function runBehind(walk: Walk, register: number, complaint: string): SlotRun {
  const pointer = walk.peek(register);
  if (pointer.kind !== 'stack') reject('invalid-dynptr', EINVAL, complaint, register);
  // Older kernels overlook the pointer's variable offset, and what lies outside the frame is simply not there yet.
  if (!walk.program.can.guardedDynptrs) return runAt(walk, walk.state.frames[pointer.target], slotAt(pointer.off));
  try {
    return new SlotRun(walk, locateStackObject(walk, pointer, 'dynptr', SLOTS), SLOTS);
  } catch (error) {
    throw error instanceof Refusal ? error.followedBy(complaint) : error;
  }
}

/** A dynptr is passed by its address on the stack, unless it was itself passed in. */
function argumentIn(walk: Walk, register: number): Reg {
  const reg = walk.peek(register);
  if (reg.kind === 'stack' || reg.kind === 'dynptr_ptr') return reg;
  reject('argument-type', EINVAL, `arg#${register - 1} expected pointer to stack or const struct bpf_dynptr`, register);
}

/** A store to either half of a dynptr ends it, and its slices with it. */
export function overwriteDynptr(walk: Walk, frame: Frame, slot: number): void {
  const { reg: half } = frame.stack[slot];
  if (half.kind !== 'dynptr_ptr' || !walk.program.can.guardedDynptrs) return;
  if (holdsReference(half.target.type)) reject('dynptr-overwritten', EINVAL, 'cannot overwrite referenced dynptr');
  const run = runAt(walk, frame, half.target.first ? slot : slot + 1);
  run.showInLog();
  run.vacate();
  // Linux spares the slices that kfuncs made.
  walk.invalidate((reg) => reg.kind === 'mem' && !reg.has(~MAYBE_NULL) && reg.target.dynptrId === half.id);
}

/** Makes a dynptr where `register` points. A clone shares the reference of its original. */
export function createDynptr(walk: Walk, register: number, type: DynptrType, sharedRefId = 0): void {
  const { guardedDynptrs } = walk.program.can;
  if (argumentIn(walk, register).kind === 'dynptr_ptr' && !guardedDynptrs) return;
  const complaint = 'Dynptr has to be an uninitialized dynptr';
  const run = runBehind(walk, register, complaint);
  if (!guardedDynptrs && run.slots.some(({ holds }) => holds === DYNPTR))
    reject('invalid-dynptr', EINVAL, complaint, register);
  fillSlots(walk, register, SLOTS);
  const id = guardedDynptrs ? walk.newId() : 0;
  const refId = holdsReference(type) ? sharedRefId || acquireReference(walk) : 0;
  const half = (first: boolean): Reg => pointerTo('dynptr_ptr', { type, first }, { id, refId });
  run.occupy(DYNPTR, half(true), half(false));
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
  const run = runBehind(walk, register, complaint);
  const dynptr = dynptrIn(run) ?? reject('invalid-dynptr', EINVAL, complaint, register);
  if (walk.program.can.guardedDynptrs) run.markRead();
  return dynptr;
}

export function useDynptr(walk: Walk, register: number, { readOnly, type }: DynptrUse): Dynptr {
  const pointer = argumentIn(walk, register);
  if (pointer.kind === 'dynptr_ptr' && !readOnly) {
    reject('constant-dynptr', EINVAL, 'cannot pass pointer to const bpf_dynptr, the helper mutates it', register);
  }
  const { target, id, refId } = pointer.kind === 'dynptr_ptr' ? pointer : readFromStack(walk, register);
  if (type !== undefined && target.type !== type) {
    const text = `Expected a dynptr of type ${type} as ${argumentName(walk, register)}`;
    reject('wrong-dynptr-type', EINVAL, text, register);
  }
  return { type: target.type, id, refId };
}

/** The check that comes before `useDynptr` for a dynptr that is to be released. */
export function requireOwnedDynptr(walk: Walk, register: number): void {
  const refuse = (text: string): never => reject('unowned-release', EINVAL, text, register);
  if (walk.peek(register).kind !== 'stack' && walk.program.can.guardedDynptrs)
    refuse('cannot release unowned const bpf_dynptr');
  const complaint = `arg ${register} is an unacquired reference`;
  if (runBehind(walk, register, complaint).head.refId === 0) refuse(complaint);
}

/**
 * Ends a dynptr that has passed both checks, with its clones and the slices of them all. Linux misses the clones of a
 * ring buffer record that lie in other frames.
 */
export function releaseDynptr(walk: Walk, register: number): void {
  const run = runBehind(walk, register, '');
  const { refId } = run.head;
  // Where a callback may not release the reference, Linux keeps it and ends the dynptr all the same.
  releaseReference(walk, refId);
  for (const frame of dynptrIn(run)?.target.type === 'malloc' ? walk.state.frames : [run.frame]) {
    for (const [slot, { holds, reg }] of [...frame.stack.entries()]) {
      if (slot === 0 || reg.refId !== refId) continue;
      if (holds === SPILLED)
        reject('unowned-release', EFAULT, 'verifier internal error: misconfigured ref_obj_id', register);
      if (holds === DYNPTR && reg.kind === 'dynptr_ptr' && reg.target.first) runAt(walk, frame, slot).vacate();
    }
  }
}
