// Helpers that work on maps, local storage, ring buffers and dynptrs.
import type { HelperEntries } from '../entry.js';
import { ANY, CALLBACK, CALLBACK_DATA, KEY, MAP, VALUE_OR_NULL, VOID, type Argument } from '../kinds.js';

const VALUE: Argument = { kind: 'map-value' };
const VALUE_OUT: Argument = { ...VALUE, written: true, filled: true };
const LOCK: Argument = { kind: 'spin-lock' };
const TIMER: Argument = { kind: 'timer' };

export const MAP_HELPERS = {
  map_lookup_elem: {
    since: '3.19',
    c: 'void *@(void *map, const void *key)',
    purpose: 'Finds the value stored under a key.',
    errors: 'NULL if there is none.',
    args: [MAP, KEY],
    takesPacket: true,
    returns: VALUE_OR_NULL,
  },
  map_update_elem: {
    since: '3.19',
    c: 'long @(void *map, const void *key, const void *value, u64 flags)',
    purpose: 'Stores a value under a key.',
    errors: 'EEXIST or ENOENT against the flags, E2BIG when full, EINVAL for bad flags.',
    args: [MAP, KEY, VALUE, ANY],
    takesPacket: true,
  },
  map_delete_elem: {
    since: '3.19',
    c: 'long @(void *map, const void *key)',
    purpose: 'Removes a key.',
    errors: 'ENOENT if it is absent, EINVAL for an array.',
    args: [MAP, KEY],
    takesPacket: true,
  },
  map_push_elem: {
    since: '4.20',
    c: 'long @(void *map, const void *value, u64 flags)',
    purpose: 'Adds a value to a queue, stack or Bloom filter.',
    errors: 'E2BIG when full, unless BPF_EXIST drops the oldest.',
    args: [MAP, VALUE, ANY],
    takesPacket: true,
  },
  map_pop_elem: {
    since: '4.20',
    c: 'long @(void *map, void *value)',
    purpose: 'Takes the next value out of a queue or stack.',
    errors: 'ENOENT when empty.',
    args: [MAP, VALUE_OUT],
  },
  map_peek_elem: {
    since: '4.20',
    c: 'long @(void *map, void *value)',
    purpose: 'Copies the next value of a queue or stack, or tests a Bloom filter.',
    errors: 'ENOENT when empty or absent.',
    args: [MAP, VALUE_OUT],
  },
  map_lookup_percpu_elem: {
    since: '5.19',
    c: 'void *@(void *map, const void *key, u32 cpu)',
    purpose: "Finds one CPU's value in a per-CPU map.",
    errors: 'NULL for a missing key or CPU.',
    args: [MAP, KEY, ANY],
    takesPacket: true,
    returns: VALUE_OR_NULL,
  },
  for_each_map_elem: {
    since: '5.13',
    c: 'long @(void *map, void *callback_fn, void *callback_ctx, u64 flags)',
    purpose: 'Calls a function on each element until it returns 1.',
    errors: 'EINVAL for any flag.',
    args: [MAP, CALLBACK, CALLBACK_DATA, ANY],
  },
  spin_lock: {
    since: '5.1',
    c: 'long @(struct bpf_spin_lock *lock)',
    purpose: 'Takes the lock in a map value or allocated object.',
    args: [LOCK],
    returns: VOID,
  },
  spin_unlock: {
    since: '5.1',
    c: 'long @(struct bpf_spin_lock *lock)',
    purpose: 'Releases the lock that is held.',
    args: [LOCK],
    returns: VOID,
  },
  timer_init: {
    since: '5.15',
    c: 'long @(struct bpf_timer *timer, void *map, u64 flags)',
    purpose: 'Binds a timer to its map and a clock.',
    errors: 'EBUSY if bound already, EINVAL for a bad clock.',
    args: [TIMER, MAP, ANY],
    gplOnly: true,
  },
  timer_set_callback: {
    since: '5.15',
    c: 'long @(struct bpf_timer *timer, void *callback_fn)',
    purpose: 'Chooses the function that a timer calls.',
    errors: 'EINVAL before bpf_timer_init.',
    args: [TIMER, CALLBACK],
    gplOnly: true,
  },
  timer_start: {
    since: '5.15',
    c: 'long @(struct bpf_timer *timer, u64 nsecs, u64 flags)',
    purpose: 'Arms a timer.',
    errors: 'EINVAL with no callback or for bad flags.',
    args: [TIMER, ANY, ANY],
    gplOnly: true,
  },
  timer_cancel: {
    since: '5.15',
    c: 'long @(struct bpf_timer *timer)',
    purpose: 'Disarms a timer, and says whether it was armed.',
    errors: 'EINVAL before bpf_timer_init, EDEADLK from its own callback.',
    args: [TIMER],
    gplOnly: true,
  },
  kptr_xchg: {
    since: '5.19',
    c: 'void *@(void *dst, void *ptr)',
    purpose: 'Swaps an owned pointer with the one in a kptr field.',
    args: [{ kind: 'kptr-slot' }, { kind: 'kernel-object', optional: true, released: true }],
    returns: { kind: 'kptr', nullable: true, reference: 'new' },
  },
} satisfies HelperEntries;
