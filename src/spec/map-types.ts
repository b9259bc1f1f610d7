// What sets each map type apart: what it may be created with, and what its values are.
import * as flags from '../uapi/flags.js';
import type { MapType } from '../uapi/map-types.js';
import type { Release } from './capabilities.js';

/** The sizes or counts allowed. Anything else is EINVAL. */
export type Allowed = { readonly min: number; readonly max: number } | readonly number[];

/** What a key's BTF must be. `any` is any type but void; `refused` means that the map takes no BTF at all. */
export type KeyTypeRule = 'any' | 'index' | 'int' | 'struct' | 'void' | 'cgroup' | 'ignored' | 'refused';

export type FieldGroup = 'lock' | 'timer' | 'kptr' | 'graph';

export interface MapTypeFacts {
  readonly since?: Release;
  /** The kconfig option without which the type does not exist. */
  readonly option?: string;
  readonly flags: number;
  readonly requiredFlags?: number;
  readonly key: Allowed;
  readonly value: Allowed;
  readonly entries: Allowed;
  /** Above these, E2BIG. */
  readonly limits?: { readonly key?: number; readonly value?: number; readonly entries?: number };
  readonly keyType: KeyTypeRule;
  /** The special fields that its values may have. */
  readonly fields?: readonly FieldGroup[];
  readonly perCpu?: boolean;
  /** Whether it may be an inner map (the default), and whether those must then agree in `maxEntries`. */
  readonly asInner?: 'never' | 'same-length';
  /** Where its values name a program or a map. */
  readonly holds?: { readonly kind: 'prog' | 'map'; readonly offset: number };
  /** Whose local storage it is. */
  readonly owner?: 'socket' | 'inode' | 'task' | 'cgroup';
}

/** The longest name that the kernel keeps. */
export const MAX_NAME_LENGTH = 15;
export const PAGE_SIZE = 4096;
export const KMALLOC_MAX_SIZE = 4 << 20;
const PER_CPU_MAX_SIZE = 32 << 10;
const LOCAL_STORAGE_MAX_SIZE = 65535 - 128;
const INT_MAX = 2 ** 31 - 1;
const MAX_STACK_FRAMES = 127;
export const BUILD_ID_FRAME_SIZE = 32;

const SOME = { min: 1, max: 2 ** 32 - 1 };
const FILE_ACCESS = flags.BPF_F_NUMA_NODE | flags.BPF_F_RDONLY | flags.BPF_F_WRONLY;
const ANY_ACCESS = FILE_ACCESS | flags.BPF_F_RDONLY_PROG | flags.BPF_F_WRONLY_PROG;
const ALL_FIELDS = ['lock', 'timer', 'kptr', 'graph'] as const;
const PER_CPU = { perCpu: true, fields: ['kptr'] } as const;

const HASH: MapTypeFacts = {
  flags: ANY_ACCESS | flags.BPF_F_NO_PREALLOC | flags.BPF_F_ZERO_SEED,
  key: SOME,
  value: SOME,
  entries: SOME,
  // More entries would need a table of buckets of 4 GiB.
  limits: { entries: 2 ** 27 },
  keyType: 'any',
};
const PER_CPU_HASH: MapTypeFacts = {
  ...HASH,
  ...PER_CPU,
  flags: HASH.flags & ~flags.BPF_F_NUMA_NODE,
  limits: { ...HASH.limits, value: PER_CPU_MAX_SIZE },
};
const OBJECT_ARRAY: MapTypeFacts = { flags: FILE_ACCESS, key: [4], value: [4], entries: SOME, keyType: 'refused' };
const HOLDS_MAPS = { holds: { kind: 'map', offset: 0 }, asInner: 'never' } as const;
const REDIRECT: MapTypeFacts = {
  ...OBJECT_ARRAY,
  option: 'CONFIG_NET',
  value: [4, 8],
  holds: { kind: 'prog', offset: 4 },
};
const SOCKETS: MapTypeFacts = { ...OBJECT_ARRAY, option: 'CONFIG_INET', value: [4, 8] };
const KEYLESS: MapTypeFacts = {
  flags: ANY_ACCESS,
  key: [0],
  value: SOME,
  entries: SOME,
  limits: { value: KMALLOC_MAX_SIZE },
  keyType: 'any',
};
const RING: MapTypeFacts = { flags: flags.BPF_F_NUMA_NODE, key: [0], value: [0], entries: SOME, keyType: 'any' };
const CGROUP_STORAGE: MapTypeFacts = {
  option: 'CONFIG_CGROUP_BPF',
  flags: ANY_ACCESS,
  key: [8, 16],
  value: SOME,
  entries: [0],
  limits: { value: LOCAL_STORAGE_MAX_SIZE },
  keyType: 'cgroup',
  asInner: 'never',
};
const LOCAL_STORAGE: MapTypeFacts = {
  flags: flags.BPF_F_NO_PREALLOC | flags.BPF_F_CLONE,
  requiredFlags: flags.BPF_F_NO_PREALLOC,
  key: [4],
  value: SOME,
  entries: [0],
  limits: { value: LOCAL_STORAGE_MAX_SIZE },
  keyType: 'int',
  fields: ['lock', 'kptr'],
};

const FACTS: Record<MapType, MapTypeFacts> = {
  unspec: { flags: 0, key: [], value: [], entries: [], keyType: 'refused' },
  hash: { ...HASH, fields: ALL_FIELDS },
  percpu_hash: PER_CPU_HASH,
  lru_hash: { ...HASH, flags: HASH.flags | flags.BPF_F_NO_COMMON_LRU, fields: ['timer', 'kptr', 'graph'] },
  lru_percpu_hash: { ...PER_CPU_HASH, flags: PER_CPU_HASH.flags | flags.BPF_F_NO_COMMON_LRU },
  hash_of_maps: { ...HASH, ...HOLDS_MAPS, value: [4], keyType: 'refused' },
  array: {
    flags: ANY_ACCESS | flags.BPF_F_MMAPABLE | flags.BPF_F_INNER_MAP,
    key: [4],
    value: SOME,
    entries: SOME,
    limits: { value: INT_MAX },
    keyType: 'index',
    fields: ALL_FIELDS,
    asInner: 'same-length',
  },
  percpu_array: {
    ...PER_CPU,
    flags: ANY_ACCESS & ~flags.BPF_F_NUMA_NODE,
    key: [4],
    value: SOME,
    entries: SOME,
    limits: { value: PER_CPU_MAX_SIZE },
    keyType: 'index',
  },
  prog_array: { ...OBJECT_ARRAY, keyType: 'any', asInner: 'never', holds: { kind: 'prog', offset: 0 } },
  perf_event_array: { ...OBJECT_ARRAY, flags: FILE_ACCESS | flags.BPF_F_PRESERVE_ELEMS },
  cgroup_array: { ...OBJECT_ARRAY, option: 'CONFIG_CGROUPS' },
  array_of_maps: { ...OBJECT_ARRAY, ...HOLDS_MAPS },
  stack_trace: {
    option: 'CONFIG_PERF_EVENTS',
    flags: FILE_ACCESS | flags.BPF_F_STACK_BUILD_ID,
    key: [4],
    value: { min: 8, max: MAX_STACK_FRAMES * BUILD_ID_FRAME_SIZE },
    entries: SOME,
    limits: { entries: 2 ** 31 },
    keyType: 'refused',
  },
  lpm_trie: {
    flags: ANY_ACCESS | flags.BPF_F_NO_PREALLOC,
    requiredFlags: flags.BPF_F_NO_PREALLOC,
    key: { min: 5, max: 260 },
    value: { min: 1, max: KMALLOC_MAX_SIZE - 256 - 40 },
    entries: SOME,
    keyType: 'struct',
  },
  devmap: REDIRECT,
  devmap_hash: { ...REDIRECT, entries: { min: 1, max: 2 ** 31 } },
  cpumap: { ...REDIRECT, flags: flags.BPF_F_NUMA_NODE },
  xskmap: { ...OBJECT_ARRAY, option: 'CONFIG_XDP_SOCKETS', asInner: 'same-length' },
  sockmap: { ...SOCKETS, entries: { min: 1, max: INT_MAX } },
  sockhash: { ...SOCKETS, key: SOME, entries: { min: 1, max: 2 ** 27 }, limits: { key: 512 } },
  reuseport_sockarray: { ...SOCKETS, flags: ANY_ACCESS, keyType: 'any' },
  cgroup_storage: { ...CGROUP_STORAGE, fields: ['lock'] },
  percpu_cgroup_storage: { ...CGROUP_STORAGE, perCpu: true, limits: { value: PER_CPU_MAX_SIZE } },
  queue: KEYLESS,
  stack: KEYLESS,
  bloom_filter: { ...KEYLESS, flags: ANY_ACCESS | flags.BPF_F_ZERO_SEED, keyType: 'void' },
  sk_storage: { ...LOCAL_STORAGE, option: 'CONFIG_NET', owner: 'socket' },
  inode_storage: { ...LOCAL_STORAGE, option: 'CONFIG_BPF_LSM', owner: 'inode' },
  task_storage: { ...LOCAL_STORAGE, owner: 'task' },
  cgrp_storage: { ...LOCAL_STORAGE, since: '6.2', option: 'CONFIG_CGROUPS', owner: 'cgroup' },
  struct_ops: {
    option: 'CONFIG_BPF_JIT',
    flags: flags.BPF_F_LINK | flags.BPF_F_VTYPE_BTF_OBJ_FD,
    key: [4],
    value: SOME,
    entries: [1],
    keyType: 'any',
    asInner: 'never',
  },
  ringbuf: RING,
  user_ringbuf: RING,
  arena: {
    since: '6.9',
    flags: flags.BPF_F_MMAPABLE | flags.BPF_F_SEGV_ON_FAULT | flags.BPF_F_NO_USER_CONV,
    requiredFlags: flags.BPF_F_MMAPABLE,
    key: [0],
    value: [0],
    entries: SOME,
    limits: { entries: 2 ** 32 / PAGE_SIZE },
    keyType: 'ignored',
  },
};

export const mapTypeFacts = (type: MapType): MapTypeFacts => FACTS[type];

/** The size of the longest stack trace. */
export const maxStackTraceSize = (frameSize: number): number => MAX_STACK_FRAMES * frameSize;
