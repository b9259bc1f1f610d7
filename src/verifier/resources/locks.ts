// Spin locks: one at a time, and released through a pointer to the same value or object.
import { EACCES, EINVAL } from '../../uapi/errno.js';
import { reject } from '../refusal.js';
import { NON_OWNING } from '../state/register.js';
import type { HeldLock } from '../state/state.js';
import type { Walk } from '../walk.js';
import { inTreeCallback } from './collections.js';
import { requireAtField } from './special-field.js';

function lockAt(walk: Walk, register: number): HeldLock {
  if (inTreeCallback(walk)) reject('lock-in-callback', EACCES, "can't spin_{lock,unlock} in rbtree cb", register);
  requireAtField(walk, register, 'bpf_spin_lock');
  const pointer = walk.peek(register);
  if (pointer.kind === 'map_value') return { owner: pointer.target.map, id: pointer.id };
  if (pointer.kind === 'btf_id') return { owner: pointer.target.btf, id: pointer.id };
  throw new Error('a lock is in neither a map nor an object');
}

export function takeLock(walk: Walk, register: number): void {
  const lock = lockAt(walk, register);
  if (walk.state.lock !== undefined)
    reject('second-lock', EINVAL, 'Locking two bpf_spin_locks are not allowed', register);
  // A kernel that knows a lock only by its pointer's id overlooks one that is taken through a pointer with none.
  if (walk.program.can.fieldRecords || lock.id !== 0) walk.state.lock = lock;
}

export function releaseLock(walk: Walk, register: number): void {
  const { owner, id } = lockAt(walk, register);
  const held = walk.state.lock ?? reject('lock-not-held', EINVAL, 'bpf_spin_unlock without taking a lock', register);
  if (held.owner !== owner || held.id !== id)
    reject('lock-not-held', EINVAL, 'bpf_spin_unlock of different lock', register);
  // Once the lock is gone, others may remove and free what a list or tree holds.
  walk.invalidate((reg) => reg.kind === 'btf_id' && reg.has(NON_OWNING));
  walk.state.lock = undefined;
}
