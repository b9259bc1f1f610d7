// Which class implements each map type.
import type { MapDescriptor } from '../spec/map-attributes.js';
import type { MapType } from '../uapi/map-types.js';
import { ArrayMap } from './array.js';
import { BloomFilter } from './bloom-filter.js';
import { CgroupStorage, DeviceHash, HashMap, SparseMap, StackTraceMap } from './hash.js';
import type { LiveMap, MapHost } from './live-map.js';
import { LpmTrie } from './lpm-trie.js';
import { LruHash } from './lru-hash.js';
import { PerfEventArray } from './perf-event-array.js';
import { QueueMap } from './queue.js';
import { RingBuffer } from './ring-buffer.js';
import { ObjectArray, RedirectArray, SocketArray } from './slot-array.js';

type MapClass = new (id: number, descriptor: MapDescriptor, host: MapHost) => LiveMap;

const CLASSES: Record<Exclude<MapType, 'unspec'>, MapClass> = {
  hash: HashMap,
  percpu_hash: HashMap,
  hash_of_maps: HashMap,
  sockhash: HashMap,
  devmap_hash: DeviceHash,
  lru_hash: LruHash,
  lru_percpu_hash: LruHash,
  array: ArrayMap,
  percpu_array: ArrayMap,
  struct_ops: ArrayMap,
  prog_array: ObjectArray,
  array_of_maps: ObjectArray,
  cgroup_array: ObjectArray,
  devmap: RedirectArray,
  cpumap: RedirectArray,
  sockmap: SocketArray,
  xskmap: SocketArray,
  reuseport_sockarray: SocketArray,
  perf_event_array: PerfEventArray,
  lpm_trie: LpmTrie,
  queue: QueueMap,
  stack: QueueMap,
  bloom_filter: BloomFilter,
  ringbuf: RingBuffer,
  user_ringbuf: RingBuffer,
  stack_trace: StackTraceMap,
  cgroup_storage: CgroupStorage,
  percpu_cgroup_storage: CgroupStorage,
  sk_storage: SparseMap,
  inode_storage: SparseMap,
  task_storage: SparseMap,
  cgrp_storage: SparseMap,
  arena: SparseMap,
};

/** Gives the map over the host's tables, whatever they already hold. */
export function openMap(id: number, descriptor: MapDescriptor, host: MapHost): LiveMap {
  if (descriptor.type === 'unspec') throw new Error('a map of no type passed creation');
  return new CLASSES[descriptor.type](id, descriptor, host);
}
