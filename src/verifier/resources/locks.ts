// Spin locks: one at a time, and released through a pointer to the same value or object.
import { isKfuncCall } from '../../isa/instruction.js';
import { EACCES, EINVAL } from '../../uapi/errno.js';
import { reject } from '../refusal.js';
import { NON_OWNING, type Reg } from '../state/register.js';
import type { HeldLock } from '../state/state.js';
import type { Walk } from '../walk.js';
import { fieldAt, LOCK } from './fields.js';

/** Whether the path is within the comparison of a tree, the one callback that a kfunc runs at once, under its lock. */
export const inTreeCallback = ({ state, program }: Walk): boolean =>
  state.frames.some(
    ({ activation }) => activation.role === 'callback' && isKfuncCall(program.instructions[activation.callsite]),
  );

function lockOf(pointer: Reg): HeldLock {
  if (pointer.kind === 'map_value') return { owner: pointer.target.map, id: pointer.id };
  if (pointer.kind === 'btf_id') return { owner: pointer.target.btf, id: pointer.id };
  throw new Error('a lock is in neither a map nor an object');
}

/** Whether the lock that is held is the one in the value or object that a register points into. */
export function holdsLockOf(walk: Walk, register: number): boolean {
  const { owner, id } = lockOf(walk.peek(register));
  return walk.state.lock?.owner === owner && walk.state.lock.id === id;
}

function requireLockAt(walk: Walk, register: number): void {
  if (inTreeCallback(walk)) reject('lock-in-callback', EACCES, "can't spin_{lock,unlock} in rbtree cb", register);
  fieldAt(walk, register, LOCK);
}

/** None is held yet, or the call would have been refused. */
export function takeLock(walk: Walk, register: number): void {
  requireLockAt(walk, register);
  const lock = lockOf(walk.peek(register));
  // A kernel that knows a lock only by its pointer's id overlooks one that is taken through a pointer with none.
  if (walk.program.can.fieldRecords || lock.id !== 0) walk.state.lock = lock;
}

export function releaseLock(walk: Walk, register: number): void {
  requireLockAt(walk, register);
  if (!holdsLockOf(walk, register)) {
    const fault = walk.state.lock === undefined ? 'without taking a lock' : 'of different lock';
    reject('lock-not-held', EINVAL, `bpf_spin_unlock ${fault}`, register);
  }
  // Once the lock is gone, others may remove and free what a list or tree holds.
  walk.invalidate((reg) => reg.kind === 'btf_id' && reg.has(NON_OWNING));
  walk.state.lock = undefined;
}
