// Maps as the bpf() system call sees them: what each type refuses, and why an operation failed.
import { alignUp } from '../base/bytes.js';
import { mapTypeFacts } from '../spec/map-types.js';
import * as errno from '../uapi/errno.js';
import { BPF_EXIST, BPF_NOEXIST } from '../uapi/flags.js';
import type { MapType } from '../uapi/map-types.js';
import { ArrayMap, IndexedMap } from './array.js';
import { BloomFilter } from './bloom-filter.js';
import { kernelError } from './errors.js';
import { CgroupStorage } from './hash.js';
import { type LiveMap, u32Of } from './live-map.js';
import { LpmTrie } from './lpm-trie.js';
import { QueueMap } from './queue.js';
import { RingBuffer } from './ring-buffer.js';

const { E2BIG, EBADF, EEXIST, EINVAL, ENODEV, ENOENT, ENOSPC, ENOTSUPP, EOPNOTSUPP, EOVERFLOW, EPERM } = errno;

type Operation = 'lookup' | 'update' | 'delete' | 'next';
type Refusals = Partial<Record<Operation, number>> & { readonly because: string };

const RING = { lookup: ENOTSUPP, delete: ENOTSUPP, next: ENOTSUPP };
const QUEUE = { delete: EINVAL, next: EINVAL, because: 'it has no keys; use peek, pop or dequeue' };
const CGROUP_STORAGE = { delete: EINVAL, because: 'an entry lasts as long as its cgroup' };

const REFUSALS: Partial<Record<MapType, Refusals>> = {
  ringbuf: { ...RING, update: ENOTSUPP, because: "programs fill a ring buffer; read it with 'map event_pipe'" },
  user_ringbuf: { ...RING, because: "fill a user ring buffer with 'map enqueue'; programs read it" },
  perf_event_array: { lookup: ENOTSUPP, update: EBADF, because: "read it with 'map event_pipe'" },
  queue: QUEUE,
  stack: QUEUE,
  bloom_filter: { delete: EOPNOTSUPP, next: EOPNOTSUPP, because: 'a Bloom filter does not keep its values' },
  arena: { lookup: EINVAL, update: EOPNOTSUPP, delete: EOPNOTSUPP, next: EOPNOTSUPP, because: 'it has no entries' },
  cgroup_array: { lookup: ENOTSUPP, because: 'only programs read a cgroup array' },
  xskmap: { lookup: EOPNOTSUPP, because: 'only programs read an XSK map' },
  stack_trace: { update: EINVAL, because: 'only programs add stack traces' },
  cgroup_storage: CGROUP_STORAGE,
  percpu_cgroup_storage: CGROUP_STORAGE,
  struct_ops: { update: EINVAL, delete: EOPNOTSUPP, because: "use 'struct_ops register' and 'unregister'" },
};

/** These show a socket's 64-bit cookie, for which a shorter value has no room. */
const SHOW_COOKIES: readonly MapType[] = ['sockmap', 'sockhash', 'reuseport_sockarray'];

/** An entry, or the errno that looking up its key gives. */
export interface Element {
  readonly key: Uint8Array;
  readonly value: Uint8Array | number;
}

function refusalOf({ descriptor: { type, valueSize } }: LiveMap, operation: Operation): [number, string] | undefined {
  if (operation === 'lookup' && SHOW_COOKIES.includes(type) && valueSize !== 8) {
    return [ENOSPC, "a socket's cookie needs a value of 8 bytes"];
  }
  const refusals = REFUSALS[type];
  const error = refusals?.[operation];
  return refusals && error !== undefined ? [error, refusals.because] : undefined;
}

function checkWritable({ frozen }: LiveMap): void {
  if (frozen) throw kernelError(EPERM, 'the map is frozen');
}

function permit(map: LiveMap, operation: Operation): void {
  if (operation === 'update' || operation === 'delete') checkWritable(map);
  const refusal = refusalOf(map, operation);
  if (refusal) throw kernelError(...refusal);
}

/** User space neither sees nor sets locks, timers and kernel pointers. */
export function withoutSpecialFields(
  { descriptor: { specialFields, valueSize } }: LiveMap,
  value: Uint8Array,
): Uint8Array {
  if (!specialFields) return value;
  const copy = new Uint8Array(value);
  for (let start = 0; start < copy.length; start += alignUp(valueSize, 8)) {
    for (const { offset, size } of specialFields.fields) copy.fill(0, start + offset, start + offset + size);
  }
  return copy;
}

function reasonFor(map: LiveMap, key: Uint8Array, error: number): string | undefined {
  const { maxEntries, keySize } = map.descriptor;
  if (map instanceof IndexedMap && u32Of(key) >= maxEntries) {
    return `index ${u32Of(key)} is past the last one, ${maxEntries - 1}`;
  }
  if (map instanceof LpmTrie && error === EINVAL) return `a prefix has at most ${(keySize - 4) * 8} bits`;
  if (error === E2BIG || error === ENOSPC) {
    return map instanceof RingBuffer ? 'the ring has no room' : `the map is full, at ${maxEntries} entries`;
  }
  if (error === EEXIST) return map instanceof IndexedMap ? "an array's elements always exist" : 'the key is there';
  if (error === ENOENT) return 'the key is not there';
  if (error === ENODEV) return 'there is no such CPU';
  if (error === EOVERFLOW) return 'the queue is too long';
  return undefined;
}

/** Undefined where there is no such entry. A queue or stack gives its next value. */
export function lookupElement(map: LiveMap, key: Uint8Array): Uint8Array | undefined {
  permit(map, 'lookup');
  if (map instanceof QueueMap) return map.peek();
  // Unlike a program's look-up, this one does not count as a use in an LRU map.
  const value = map instanceof LpmTrie ? map.find(key)?.value : map.read(key);
  return value && withoutSpecialFields(map, value);
}

function update(map: LiveMap, key: Uint8Array, value: Uint8Array, flags: number): number {
  if (map instanceof QueueMap || map instanceof BloomFilter) return map.push(value, flags);
  if (map instanceof RingBuffer) return map.append(value);
  if (map instanceof CgroupStorage) return flags === BPF_NOEXIST ? EINVAL : map.update(key, value, flags | BPF_EXIST);
  return map.update(key, value, flags);
}

/** `value` has `map.valueBytes` bytes; for a user ring buffer, any number. */
export function updateElement(map: LiveMap, key: Uint8Array, value: Uint8Array, flags: number): void {
  permit(map, 'update');
  const error = update(map, key, withoutSpecialFields(map, value), flags);
  if (!error) return;
  const flagsAtFault = error === EINVAL && flags !== 0 ? 'this map does not take that flag' : undefined;
  throw kernelError(error, reasonFor(map, key, error) ?? flagsAtFault ?? map.whyNotHeld(value));
}

export function deleteElement(map: LiveMap, key: Uint8Array): void {
  permit(map, 'delete');
  if (map instanceof ArrayMap) throw kernelError(EINVAL, "an array's elements cannot be deleted");
  const error = map.delete(key);
  if (error) throw kernelError(error, reasonFor(map, key, error));
}

export function nextKey(map: LiveMap, key: Uint8Array | undefined): Uint8Array {
  permit(map, 'next');
  if (mapTypeFacts(map.descriptor.type).owner) throw kernelError(ENOTSUPP, "list local storage with 'map dump'");
  const next = map.nextKey(key);
  if (!next) throw kernelError(ENOENT, key ? 'that was the last key' : 'the map is empty');
  return next;
}

/** Undefined when the queue or stack is empty. */
export function popElement(map: LiveMap): Uint8Array | undefined {
  checkWritable(map);
  if (map instanceof QueueMap) return map.pop();
  throw kernelError(ENOTSUPP, `the map is of type ${map.descriptor.type}, not a queue or a stack`);
}

/** What walking all keys and looking each up would give. Local storage, which Linux cannot walk, is listed too. */
export function* elementsOf(map: LiveMap): Iterable<Element> {
  permit(map, 'next');
  const error = refusalOf(map, 'lookup')?.[0];
  // Of the slots for programs and maps, the empty ones are not worth a line.
  const listsEmpty = map instanceof IndexedMap && mapTypeFacts(map.descriptor.type).holds?.offset !== 0;
  for (const { key, value } of listsEmpty && !(map instanceof ArrayMap) ? map.slots(ENOENT) : map.entries()) {
    yield { key, value: error ?? (typeof value === 'number' ? value : withoutSpecialFields(map, value)) };
  }
}
