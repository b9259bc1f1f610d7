// A timer lives in a map's value, and its callback is handed that map.
import { EOPNOTSUPP } from '../../uapi/errno.js';
import { reject } from '../refusal.js';
import type { MapTarget } from '../state/register.js';
import type { Walk } from '../walk.js';
import { requireAtField } from './special-field.js';

export function timerMapAt(walk: Walk, register: number): MapTarget {
  const pointer = walk.peek(register);
  if (pointer.kind !== 'map_value') throw new Error('a timer is in no map');
  requireAtField(walk, register, 'bpf_timer');
  if (walk.program.can.realTime) reject('timer-unavailable', EOPNOTSUPP, 'bpf_timer cannot be used for PREEMPT_RT.');
  return pointer.target;
}
